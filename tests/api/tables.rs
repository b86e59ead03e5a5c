//! Valid CSV is read as it was written, and a stray quote spoils only its own row.

use fastrand::Rng;
use serde_json::Value;

use crate::calls::assert_has;
use crate::command::{Ran, vicecity};

fn solve(table: impl AsRef<[u8]>) -> Ran {
    let town = ["--city=examples/town/roads.csv", "--fleet=examples/town/fleet.csv"];
    vicecity(&["solve", town[0], town[1], "--json"], table)
}

/// Each result's id, and its answer or the line of its error.
fn results(ran: &Ran) -> Vec<(String, String)> {
    let describe = |line| {
        let result: Value = serde_json::from_str(line).unwrap();
        let answer = result["answer"].as_str().map(String::from);
        let outcome = answer.unwrap_or_else(|| format!("line {}", result["error"]["line"]));
        (result["id"].as_str().unwrap_or_default().into(), outcome)
    };
    ran.stdout.lines().map(describe).collect()
}

fn any_cell(rng: &mut Rng) -> String {
    #[rustfmt::skip]
    let pieces = [
        "\n", "\n", "\"", "\"\"", " \"", ",", ";", "\t", "|", " ", "é", "x", "\n```\n", "\n(2 rows)\n",
        "\nPark,Home,a,b,c\n", "\nPark;Home;a;b;c\n", "\",\"",
    ];
    String::from_iter((0..rng.usize(..8)).map(|_| rng.choice(pieces).unwrap()))
}

#[test]
fn cells_with_line_breaks_quotes_and_separators_are_read_back() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let mut writer = csv::WriterBuilder::new()
            .delimiter(rng.choice(*b",;\t").unwrap())
            .quote_style(rng.choice([csv::QuoteStyle::Always, csv::QuoteStyle::Necessary]).unwrap())
            .terminator(rng.choice([csv::Terminator::CRLF, csv::Terminator::Any(b'\n')]).unwrap())
            .from_writer(Vec::new());
        let mut order = [0, 1, 2, 3, 4];
        rng.shuffle(&mut order);
        let header = ["origin", "destination", "id", "a \"note\",\nin two lines", "b"];
        writer.write_record(order.map(|it| header[it])).unwrap();

        let mut expected = Vec::new();
        // One table is long enough for cells to straddle the reader's blocks.
        for _ in 0..if seed == 0 { 10_000 } else { 30 } {
            writer.flush().unwrap();
            let line = || memchr::memchr_iter(b'\n', writer.get_ref()).count() + 1;
            let (to, outcome) = match rng.usize(..30) {
                0 => ("Moon", format!("line {}", line())),
                1..15 => ("Home", "1.600".into()),
                _ => ("Depot", "4.800".into()),
            };
            let row = ["Park", to, &any_cell(rng), &any_cell(rng), &any_cell(rng)];
            writer.write_record(order.map(|it| row[it])).unwrap();
            expected.push((row[2].trim().to_owned(), outcome));
        }
        let ran = solve(writer.into_inner().unwrap());
        assert_eq!(results(&ran), expected, "seed {seed}");
        assert!(!ran.stderr.contains("warning"), "seed {seed}: {}", ran.stderr);
    }
}

#[test]
fn a_stray_quote_spoils_only_its_own_row() {
    let outcomes = |rows: &str| {
        let ran = solve(format!("origin,destination,note,more\n{rows}"));
        assert_has(&ran.stderr, "a quote is opened and never closed");
        Vec::from_iter(results(&ran).into_iter().map(|it| it.1)).join(", ")
    };
    assert_eq!(outcomes("Park,Home,\"open,\nPark,Home,,\n"), "line 2, 1.600");
    assert_eq!(
        outcomes("Park,Home,\"open,\n\"Park\",Home,,\nPark,Moon,,"),
        "line 2, 1.600, line 4"
    );
    assert_eq!(outcomes("Park,Home,\"two\nlines\",\"open\nPark,Home,,\n"), "line 2, 1.600");

    // No quote comes within the limit on a row.
    let long_rows = format!("Park,Home,{},\n", "x".repeat(1 << 20)).repeat(5);
    let rows = format!("Park,Home,\"open,\n{long_rows}Park,Home,5\",\n");
    assert_eq!(outcomes(&rows), format!("line 2{}", ", 1.600".repeat(6)));
}
