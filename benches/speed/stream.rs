//! One stream on one connection, against the floor or another build.

use std::path::Path;

use bytes::Bytes;
use vicecity::v1::TestResult;

use crate::caller::{Caller, encode};
use crate::floor;
use crate::measure::{MANY_ROUNDS, medians_of, quantile, table};
use crate::support::cities::{case, with_table};
use crate::support::server::Server;
use crate::workloads::{Shape, Workload};

/// The server to compare with.
struct Rival {
    name: &'static str,
    server: Server,
    gives_real_answers: bool,
}

impl Rival {
    fn checker(&self, answers: &[&str]) -> impl Fn(usize, TestResult) {
        checker(if self.gives_real_answers { answers } else { &[floor::ANSWER] })
    }
}

pub fn against_the_floor() {
    against(&Rival { name: "Floor", server: floor::start(), gives_real_answers: false });
}

pub fn against_another_build(binary: &Path) {
    let server = Server::spawn(Server::command_of(binary, &[]));
    against(&Rival { name: "Other build", server, gives_real_answers: true });
}

fn against(rival: &Rival) {
    let server = Server::start(&[]);
    table("One stream", &format!("Workload | Roads | {}, cases/s | Cases/s | Ratio", rival.name));
    for shape in [Shape::Tiny, Shape::Sparse, Shape::Dense] {
        let workload = Workload::of(shape);
        let answers = workload.write().answers;
        let answers: Vec<_> = answers.lines().collect();
        let named = workload.cities().map(case).map(encode).collect();
        let tabled = workload.cities().map(|city| encode(case(with_table(city, 0)))).collect();
        let forms: [(_, Vec<Bytes>); 2] = [("named", named), ("table", tabled)];
        for (form, cases) in forms {
            // A few cases would measure the pipeline filling up.
            let cases = Vec::from_iter(cases.iter().cycle().take(cases.len().max(200)).cloned());
            let [their_rate, rate] = medians_of(MANY_ROUNDS, || {
                let theirs = Caller::new(&rival.server).ask(&cases, rival.checker(&answers));
                let ours = Caller::new(&server).ask(&cases, checker(&answers));
                [cases.len() as f64 / theirs, cases.len() as f64 / ours]
            });
            let (name, ratio) = (workload.name(), rate / their_rate);
            println!("| {name} | {form} | {their_rate:.0} | {rate:.0} | {ratio:.2} |");
        }
    }
    round_trips(rival, &server);
}

fn round_trips(rival: &Rival, server: &Server) {
    let workload = Workload { cases: 3_000, ..Workload::of(Shape::Tiny) };
    let answers = workload.write().answers;
    let answers: Vec<_> = answers.lines().collect();
    let cases: Vec<_> = workload.cities().map(case).map(encode).collect();
    let figures = medians_of(MANY_ROUNDS, || {
        let theirs = &mut Caller::new(&rival.server).ask_singly(&cases, rival.checker(&answers));
        let ours = &mut Caller::new(server).ask_singly(&cases, checker(&answers));
        let [[their_median, median], [their_p99, p99]] =
            [0.5, 0.99].map(|it| [quantile(theirs, it), quantile(ours, it)]);
        [their_median, median, their_p99, p99]
    });
    let columns = format!("Round trip | {}, µs | vicecity, µs | Ratio", rival.name);
    table("One tiny case in flight", &columns);
    for (name, [theirs, ours]) in ["median", "p99"].iter().zip(figures.as_chunks().0) {
        println!("| {name} | {:.0} | {:.0} | {:.2} |", theirs * 1e6, ours * 1e6, ours / theirs);
    }
}

fn checker(answers: &[&str]) -> impl Fn(usize, TestResult) {
    |position, result| assert_eq!(result.answer, answers[position % answers.len()])
}
