//! Contest text with comments, from spreadsheets, compressed, or of another form altogether.

use tonic::Code;
use vicecity::v1::SolveTextRequest;

use crate::calls::{answers, assert_has, assert_status, solve_text};
use crate::command::{Ran, SAMPLE, SAMPLE_ANSWERS, gzip, vicecity, zstd};
use crate::support::server::{SMALL_BUDGET, Server};

/// The sample with each line's words as three cells.
fn through_a_spreadsheet(cell: impl Fn(&str) -> String, separator: &str) -> Vec<u8> {
    let row = |line: &str| {
        Vec::from_iter(line.split(' ').chain([""; 2]).take(3).map(&cell)).join(separator) + "\r\n"
    };
    String::from_iter(SAMPLE.lines().map(row)).into()
}

fn in_digits(zero: char) -> Vec<u8> {
    let digit = |it: char| {
        it.to_digit(10).and_then(|it| char::from_u32(u32::from(zero) + it)).unwrap_or(it)
    };
    SAMPLE.chars().map(digit).collect::<String>().into()
}

#[tokio::test]
async fn every_spelling_reads_as_the_clean_file_here_and_on_a_server() {
    let swap = |from: &str, to: &str| SAMPLE.replace(from, to).into_bytes();
    let quoted = |cell: &str| format!("\"{cell}\"");
    let with_blanks = |cell: &str| cell.replace("VicePort", "Vice Port");
    let commented = |line: &str| {
        if line.is_empty() { "\n".into() } else { format!("{line} # 2 * 3, or \"so\"\n") }
    };
    let variants = [
        ("commas", through_a_spreadsheet(str::to_owned, ",")),
        ("quoted commas", through_a_spreadsheet(quoted, ", ")),
        ("quoted semicolons", through_a_spreadsheet(quoted, ";")),
        ("quoted blanks", through_a_spreadsheet(quoted, " ")),
        ("tabs and names with blanks", through_a_spreadsheet(with_blanks, "\t")),
        ("commas and names with blanks", through_a_spreadsheet(with_blanks, ",")),
        ("commas with no padding", swap(" ", ",")),
        ("semicolons with blanks", swap(" ", " ; ")),
        ("a comment on each line", String::from_iter(SAMPLE.lines().map(commented)).into()),
        ("a comment stuck to a number", swap(" 15\n", " 15//km\n")),
        ("comment lines", swap("\n\n", "\n\n#note\n// a * b\n% more\n")),
        ("comments within a part", swap("285\n", "285\n# slow ones\n")),
        ("comments for blank lines", swap("\n\n", "\n# next part\n")),
        ("a road commented out", swap("*\n", "#PayPhone WKCharriot 1\n*\n")),
        ("a long comment on top", format!("{}{SAMPLE}# end", "# note\n".repeat(9)).into()),
        ("rules between cases", swap("*\n", "*\n-----\n")),
        ("a code fence", format!("```text\n{SAMPLE}```\n").into()),
        ("a star stuck to a road", swap("\n*", "*")),
        ("a star stuck to the next case", SAMPLE.replacen("*\n", "*", 1).into()),
        ("a star with a comment", swap("*\n", "*# done\n")),
        ("three stars", swap("*", "***")),
        ("whole decimals", swap(" 15\n", " 15.00\n")),
        ("a decimal comma", swap(" 15\n", " 15,0\n")),
        ("an exponent", swap(" 300\n", " 3E+02\n")),
        ("a decimal count", SAMPLE.replacen('2', "2.0", 1).into()),
        ("Arabic digits", in_digits('٠')),
        ("Devanagari digits", in_digits('०')),
        ("full-width digits", in_digits('０')),
        ("marks of direction", swap(" 15\n", " \u{200e}15\u{200f}\n")),
        ("gzip in two members", [gzip(&SAMPLE[..99]), gzip(&SAMPLE[99..])].concat()),
        ("zstd", zstd(SAMPLE)),
    ];
    let server = Server::start(&[]);
    let mut client = server.client().await;
    for (name, text) in variants {
        assert_eq!(vicecity(&["solve"], &text), Ran::ok(SAMPLE_ANSWERS), "{name}");
        let (results, ending) = solve_text(&mut client, text).await;
        assert_eq!(
            (answers(&results), ending.is_ok()),
            (vec!["8.400", "UNREACHABLE"], true),
            "{name}"
        );
    }
}

#[test]
fn untidy_files_have_the_right_results() {
    let solve = |name: &str, flags: &[&str]| {
        vicecity(&[&["solve", &format!("tests/inputs/{name}")], flags].concat(), "")
    };
    for name in ["commas.csv", "semicolons.csv", "quoted.tsv", "comma-and-space.txt"] {
        assert_eq!(solve(name, &[]), Ran::ok(SAMPLE_ANSWERS), "{name}");
    }
    for name in [
        "comment-after-road",
        "comment-at-end",
        "comment-line",
        "code-fence",
        "whole-decimal",
        "persian-digits",
    ] {
        assert_eq!(solve(&format!("{name}.txt"), &[]), Ran::ok("22.000\n"), "{name}");
    }
    assert_eq!(solve("packed.txt.gz", &[]), Ran::ok("22.000\n"));
    assert_eq!(solve("stuck-star.txt", &[]), Ran::ok("1.000\n2.000\n3.000\n"));
    solve("decomposed-accent.txt", &[]).assert_fails(
        1,
        "ERROR\n",
        "\"Café\"? They look the same, but an accent",
    );
    solve("zero-width.txt", &[]).assert_fails(
        1,
        "ERROR\n",
        "\"Garage\"? They look the same, but one has an invisible",
    );
    solve("six-columns.txt", &["--from=1", "--to=3"]).assert_fails(
        0,
        "0.000\n",
        ":7: warning: this line is read as several roads",
    );
    solve("six-columns.txt", &[]).assert_fails(
        1,
        "ERROR\n",
        "\"PayPhone\" (that is the default, as no origin was given)",
    );
    solve("comment-line.txt", &["--to", ""]).assert_fails(0, "22.000\n", "warning: --to is empty");
}

#[test]
fn names_that_look_like_marks_stay_names() {
    for name in
        ["#1", "#", "a,b", "a;", "\"q\"", "//", "5*", "Car*", "*x", "*#", "{", "[A]", "17.0", "```"]
    {
        for replaced in ["Infernus", "Mansion", "CarShowRoom", "HotRingRacer"] {
            let text = SAMPLE[2..].replace(replaced, name);
            assert_eq!(
                vicecity(&["solve"], &text),
                Ran::ok(SAMPLE_ANSWERS),
                "{replaced} as {name}"
            );
        }
    }
    for like_an_end in ["*, ,", "A #1 \"*\" #1", "A , 6* ,"] {
        let locations = format!("PayPhone ,\n{like_an_end}\nWKCharriot ,");
        let text = format!(", 60\n#1 5\n\n{locations}\n\nPayPhone WKCharriot 7\n*\n");
        assert_eq!(vicecity(&["solve"], text), Ran::ok("7.000\n"), "{like_an_end}");
    }
    let commented = SAMPLE.replace("CarShowRoom", "#1").replace("\n\n", "\n\n# note\n");
    assert_eq!(vicecity(&["solve"], &commented), Ran::ok(SAMPLE_ANSWERS));
    let misspelt =
        commented.replacen("#1 Mansion", "#2 Mansion", 1).replacen("Mansion #1", "#2 Mansion", 1);
    vicecity(&["solve"], misspelt).assert_fails(
        1,
        "ERROR\nUNREACHABLE\n",
        "unknown location \"#2\"",
    );
    let banner = format!("*****\nVice City 2004*\n*****\n{SAMPLE}");
    vicecity(&["solve"], banner).assert_fails(0, SAMPLE_ANSWERS, "warning: skipped");
}

#[test]
fn an_untidy_case_names_its_own_fault_and_line() {
    let commas = String::from_utf8(through_a_spreadsheet(str::to_owned, ",")).unwrap();
    for (text, cause) in [
        (commas.replacen("VicePort,15", "Viceport,15", 1), ":16: unknown location \"Viceport\""),
        (
            commas.replacen("VicePort,15", "VicePort,1.5", 1),
            ":16: the distance \"1.5\" is not a whole",
        ),
        (
            SAMPLE.replacen("285\n", "285\n# note\nBus 1.000\n", 1),
            ":5: the speed \"1.000\" is not a whole",
        ),
        (SAMPLE.replacen("285\n", "28,5\n", 1), ":3: the speed \"28,5\" is not a whole"),
    ] {
        vicecity(&["solve"], text).assert_fails(1, "ERROR\nUNREACHABLE\n", cause);
    }
    // A letter that is not ASCII sends the text through the slower decoder.
    for title in ["", "# é\n"] {
        let text = format!("{title}Car\t1\t2\n*");
        vicecity(&["solve"], text).assert_fails(1, "ERROR\n", r#""Car\t1\t2" has 3 words"#);
    }
}

#[tokio::test]
async fn a_form_that_is_not_read_is_named_with_what_to_do() {
    let forms: [(&[u8], _, _); 9] = [
        (b"source,target,length\nA,B,1\n", "an edge list", "--city"),
        (b"Roads\n1 2 30\n2 3 40\n3 4 50\n", "an edge list", "--city"),
        (&gzip("c roads\np sp 2 1\na 1 2 3\n"), "DIMACS", "--city"),
        (b"origin,destination\nA,B\n", "a table of trips", "--city"),
        (b"\x12\x03\n\x01A * ", "a saved City", "--city"),
        (b"BZh91AY&SY\x01\x02", "bzip2", "unpack it"),
        (b"\xfd7zXZ\0\0\x04", "xz", "unpack it"),
        (b"\0\0\0\x0d\n\x09OSMHeader\x18", "OpenStreetMap PBF", "edge list"),
        (&gzip(gzip(SAMPLE)), "compressed twice", "unpack it"),
    ];
    let server = Server::start(&[]);
    for (text, name, advice) in forms {
        let ran = vicecity(&["solve"], text);
        ran.assert_fails(1, "", name);
        assert_has(&ran.stderr, advice);
        let (_, ending) = solve_text(&mut server.client().await, text).await;
        assert_status(&ending.unwrap_err(), Code::InvalidArgument, "BAD_FILE", name);
    }
}

#[tokio::test]
async fn the_size_limit_applies_after_decompression_and_large_files_take_turns() {
    let server = Server::start(&SMALL_BUDGET);
    let mut client = server.client().await;
    for pack in [gzip, zstd] {
        let text = pack(SAMPLE.to_owned() + &" ".repeat(1_000_000));
        let request = SolveTextRequest { text, ..SolveTextRequest::default() };
        let status = match client.solve_text(request).await {
            Ok(response) => response.into_inner().message().await.unwrap_err(),
            Err(status) => status,
        };
        assert_status(&status, Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "1000000");
    }

    // Together these fill the budget before any has asked for room to expand.
    let mut rng = fastrand::Rng::with_seed(1);
    let noise = String::from_iter((0..800_000).map(|_| rng.alphanumeric()));
    let text = gzip(format!("{SAMPLE}# {noise}"));
    let mut calls = tokio::task::JoinSet::new();
    for _ in 0..6 {
        let (mut client, text) = (client.clone(), text.clone());
        calls.spawn(async move { solve_text(&mut client, text).await });
    }
    for (results, ending) in calls.join_all().await {
        assert_eq!((answers(&results), ending.is_ok()), (vec!["8.400", "UNREACHABLE"], true));
    }
    server.wait_until_idle().await;
}

/// Each is one long line, which must cost neither quadratic time nor many times its size.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn floods_of_words_and_stars_are_refused_in_little_memory() {
    let server = Server::start(&[]);
    let starred = String::from_iter((0..30_000).map(|number| format!("{number}*#")));
    for flood in ["a ".repeat(3_000_000), "*".repeat(3_000_000), starred] {
        let text = format!("Car 1\n\nA Car\n\nA {flood} A\n*\n");
        let (results, _) = solve_text(&mut server.client().await, text).await;
        assert_eq!(crate::calls::error(&results[0]).line, 5);
    }
    assert!(server.memory_mib("VmHWM") < 120.0);
}
