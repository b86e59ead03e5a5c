//! Files that are made to cost time or memory.

use crate::calls::assert_has;
use crate::command::{Folder, Ran, SAMPLE, SAMPLE_ANSWERS, vicecity, zstd};
use crate::networks::import;
use crate::support::cities::{case, town};

#[test]
fn a_table_has_a_limit_on_a_line_and_on_columns() {
    let refuses =
        |table: String, cause| import(zstd(table), "--two-way").1.assert_fails(1, "", cause);
    refuses(",".repeat(5_000_000), ":1: the line has over 4194304 bytes");
    refuses(format!("u,v,km\nA,B,1\n{}", "x".repeat(5_000_000)), ":3: the line has over 4194304");
    refuses(
        format!("u,v,km{}\nA,B,1\n", ",".repeat(16_382)),
        ":1: the line has over 16384 columns",
    );
    let widest = format!("u,v,km{}\nA,B,1,{}\n", ",".repeat(16_381), "é".repeat(2_000_000));
    assert_eq!(import(widest, "--two-way").0, "A=B 1000");
}

#[test]
fn a_line_that_is_longer_than_a_block_is_read_whole() {
    let blanks = "\u{a0}".repeat(300_000);
    let cases = SAMPLE.replace("\n*\n", &format!("{blanks}*{blanks}"));
    assert_eq!(vicecity(&["solve"], cases), Ran::ok(SAMPLE_ANSWERS));
}

#[test]
fn every_list_in_json_has_a_limit() {
    let list =
        |entry: &str, count: usize| format!("[{}{entry}]", format!("{entry},").repeat(count));
    let rule = format!("{{\"permits\": {}}}", list("{}", 999));
    let town = serde_json::to_string(&case(town())).unwrap();
    for (source, cause) in [
        (format!("\"city\": {{\"vehicles\": {}}}", list("{}", 100_000)), "10000 (max-vehicles)"),
        (format!("\"city\": {{\"rules\": {}}}", list(&rule, 2_000)), "the limit is 2000000"),
    ] {
        let ran = vicecity(&["solve"], zstd(format!("{{{source}}}\n{town}")));
        ran.assert_fails(1, "ERROR\n22.000\n", cause);
        assert_has(&ran.stderr, "has too many entries");
    }

    let folder = Folder::new();
    for (city, field) in [
        (format!("{{\"roads\": {}}}", list("{}", 100_000)), "roads"),
        (format!("{{\"docks\": {}}}", list("{}", 100_000)), "docks"),
        (format!("{{\"roadTable\": {{\"rules\": {}}}}}", list("0", 100_000)), "rules"),
    ] {
        let city = format!("--city=a={}", folder.write("city", city));
        let flags = ["serve", "--listen=127.0.0.1:0", "--max-roads=9", "--max-locations=9", &city];
        let cause = format!("{field:?} has too many entries: the limit is 9");
        vicecity(&flags, "").assert_fails(1, "", &cause);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn too_many_roads_in_json_are_refused_before_they_are_built() {
    let mut solve = crate::command::Typist::start(&[]);
    let flood = format!("{{\"city\": {{\"roads\": [{}{{}}]}}}}\n", "{},".repeat(10_000_000));
    assert_eq!(solve.ask(&flood), "ERROR");
    assert!(solve.peak_mib() < 300.0, "{} MiB", solve.peak_mib());
    assert_eq!(solve.finish(), 1);
}

/// In quadratic time, this would not end for hours.
#[test]
fn blank_lines_in_json_take_linear_time() {
    let town = serde_json::to_string(&case(town())).unwrap();
    let text = town.replacen(':', &format!(":{}", "\n".repeat(3_000_000)), 1);
    assert_eq!(vicecity(&["solve"], text), Ran::ok("22.000\n"));
}
