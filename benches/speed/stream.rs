//! One stream on one connection, against the floor.

use bytes::Bytes;
use vicecity::v1::TestResult;

use crate::caller::{Caller, encode};
use crate::floor;
use crate::measure::{medians, quantile, table};
use crate::support::cities::{case, with_table};
use crate::support::server::Server;
use crate::workloads::{Shape, Workload};

pub fn against_the_floor() {
    let (floor, server) = (floor::start(), Server::start(&[]));
    table("One stream against the floor", "Workload | Roads | Floor, cases/s | Cases/s | Ratio");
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
            let [floor_rate, rate] = medians(|| {
                let floor = Caller::new(&floor).ask(&cases, check_floor);
                let ours = Caller::new(&server).ask(&cases, checker(&answers));
                [floor, ours].map(|seconds| cases.len() as f64 / seconds)
            });
            let (name, ratio) = (workload.name(), rate / floor_rate);
            println!("| {name} | {form} | {floor_rate:.0} | {rate:.0} | {ratio:.2} |");
        }
    }
    round_trips(&floor, &server);
}

fn round_trips(floor: &Server, server: &Server) {
    let workload = Workload { cases: 10_000, ..Workload::of(Shape::Tiny) };
    let answers = workload.write().answers;
    let answers: Vec<_> = answers.lines().collect();
    let cases: Vec<_> = workload.cities().map(case).map(encode).collect();
    let [floor_median, median, floor_p99, p99] = medians(|| {
        let floor = &mut Caller::new(floor).ask_singly(&cases, check_floor);
        let ours = &mut Caller::new(server).ask_singly(&cases, checker(&answers));
        [quantile(floor, 0.5), quantile(ours, 0.5), quantile(floor, 0.99), quantile(ours, 0.99)]
    });
    table("One tiny case in flight", "Round trip | Floor, µs | vicecity, µs | Ratio");
    for (name, floor, ours) in [("median", floor_median, median), ("p99", floor_p99, p99)] {
        println!("| {name} | {:.0} | {:.0} | {:.2} |", floor * 1e6, ours * 1e6, ours / floor);
    }
}

fn check_floor(_: usize, result: TestResult) {
    assert_eq!(result.answer, floor::ANSWER);
}

fn checker(answers: &[&str]) -> impl Fn(usize, TestResult) {
    |position, result| assert_eq!(result.answer, answers[position % answers.len()])
}
