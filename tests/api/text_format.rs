//! Contest text, as people really save it and break it.

use fastrand::Rng;
use tonic::Code;
use vicecity::v1::{ErrorReason, test_result::Outcome};

use crate::calls::{answers, assert_has, assert_status, error, solve_text};
use crate::command::{Ran, SAMPLE, SAMPLE_ANSWERS, utf16, vicecity, windows_1252};
use crate::support::server::Server;

#[test]
fn every_harmless_difference_reads_as_the_clean_file() {
    let swap = |from: &str, to: &str| SAMPLE.replace(from, to).into_bytes();
    let uncounted = &SAMPLE[2..];
    let with_bom = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let accented = SAMPLE.replace("Mansion", "Château").replace("PCJ600", "Œuf’s");
    let variants = [
        ("runs of blanks", swap(" ", " \t  ")),
        ("no-break spaces", swap(" ", "\u{a0}")),
        ("narrow no-break spaces", swap(" ", "\u{202f}")),
        ("blanks around lines", swap("\n", " \t\n\u{a0} ")),
        ("CRLF", swap("\n", "\r\n")),
        ("CR", swap("\n", "\r")),
        ("CRLF converted twice", swap("\n", "\r\r\n")),
        ("no final newline", SAMPLE.trim_end().into()),
        ("Ctrl-Z", format!("{SAMPLE}\x1a").into()),
        ("Ctrl-Z on the last line", format!("{}\x1a", SAMPLE.trim_end()).into()),
        ("a BOM", with_bom.clone().into()),
        ("UTF-16LE", utf16(&with_bom, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&with_bom, u16::to_be_bytes)),
        ("UTF-16LE without a BOM", utf16(&accented, u16::to_le_bytes)),
        ("UTF-16BE without a BOM", utf16(&accented, u16::to_be_bytes)),
        ("Windows-1252", windows_1252(&accented.replace(' ', "\u{a0}"))),
        ("accents", accented.into()),
        ("blank lines around parts", swap("\n\n", "\n\n\n \n")),
        (
            "blank lines around cases",
            format!("\n\n2\n\n{}", uncounted.replace('*', "\n*\n")).into(),
        ),
        ("blank lines among roads", swap(" 15\n", " 15\n\n")),
        ("a star within a line", swap("\n*\n", " * ")),
        ("the count within a line", SAMPLE.replacen('\n', " ", 2).into()),
        ("no count", uncounted.into()),
        ("punctuation", swap("Mansion", "*St.Mary's*#1")),
        ("digits only", uncounted.replace("Infernus", "2").replace("Mansion", "007").into()),
        ("leading zeros", swap(" 15\n", " 000000000015\n")),
    ];
    for (name, text) in variants {
        assert_eq!(vicecity(&["solve"], text), Ran::ok(SAMPLE_ANSWERS), "{name}");
    }
    let no_roads = "Car 1\n\nPayPhone Car\nWKCharriot Car\n*\n";
    assert_eq!(vicecity(&["solve"], no_roads), Ran::ok("UNREACHABLE\n"));
    assert_eq!(vicecity(&["solve"], "0\n"), Ran::ok(""));
}

#[test]
fn names_keep_their_letters_in_any_encoding() {
    let text = SAMPLE.replace("PayPhone", "Café€");
    for text in [text.clone().into(), windows_1252(&text), utf16(&text, u16::to_le_bytes)] {
        assert_eq!(vicecity(&["solve", "--from", "Café€"], text), Ran::ok(SAMPLE_ANSWERS));
    }
}

#[test]
fn a_line_ending_may_straddle_two_reads() {
    for ending in ["\r\n", "\r"] {
        let cases = SAMPLE[2..].replace('\n', ending).repeat(1_000);
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("long.txt");
        // One of these shifts puts each byte of a short line at the end of the first read.
        for shift in 0..32 {
            std::fs::write(&path, " ".repeat(shift) + &cases + "?").unwrap();
            let ran = vicecity(&["solve", path.to_str().unwrap()], "");
            ran.assert_fails(1, &SAMPLE_ANSWERS.repeat(1_000), "long.txt:37001: the input ends");
        }
    }
}

#[test]
fn a_title_is_skipped_with_a_warning() {
    for title in ["Sample Input", "Test 1", "Vice City, Tehran 2004\n\nInput:"] {
        let ran = vicecity(&["solve"], format!("{title}\n\n{SAMPLE}"));
        let warning = format!("<stdin>:1: warning: skipped \"{}\"", title.lines().next().unwrap());
        ran.assert_fails(0, SAMPLE_ANSWERS, &warning);
    }
}

#[tokio::test]
async fn a_bad_case_names_its_line_and_the_next_is_still_read() {
    use ErrorReason::*;
    #[rustfmt::skip]
    let faults = [
        ("Cheetah 285", "Cheetah", 3, Syntax, "\"Cheetah\" has 1 word"),
        ("Cheetah 285", "Cheetah 0", 3, InvalidValue, "speed of \"Cheetah\" is 0"),
        ("Cheetah 285", "Cheetah 28.5", 3, Syntax, "\"28.5\" is not a whole number"),
        ("Cheetah 285", "Infernus 285", 3, DuplicateName, "\"Infernus\" is defined twice"),
        ("285\n", "285\n\n", 5, UnknownName, "stray blank line"),
        ("300\n\n", "300\n", 7, Syntax, "blank line missing"),
        ("VicePort Cheetah", "Vice Port Cheetah", 10, Syntax, "has 3 words"),
        ("VicePort Cheetah", "VicePort Cheeta", 10, UnknownName, "did you mean \"Cheetah\"?"),
        ("Stallion\n\n", "Stallion\n", 14, Syntax, "blank line missing"),
        ("PayPhone VicePort", "payphone VicePort", 16, UnknownName, "did you mean \"PayPhone\"?"),
        ("VicePort 15", "VicePort -15", 16, InvalidValue, "is -15"),
        ("VicePort 15", "VicePort 1,500", 16, Syntax, "\"1,500\" is not a whole number"),
        ("VicePort 15", "VicePort 2147483648", 16, InvalidValue, "\"2147483648\" is too large"),
        ("VicePort 15", "VicePort 15 km", 16, Syntax, "has 4 words"),
        ("VicePort 15", "VicePort\n15", 16, Syntax, "has 2 words"),
        ("PayPhone VicePort 15", "\0\0\0", 16, Syntax, "\"␀␀␀\""),
        ("WKCharriot", "Hotel", 17, UnknownName, "unknown location \"WKCharriot\""),
    ];
    let server = Server::start(&[]);
    for (from, to, line, reason, cause) in faults {
        let text = SAMPLE.replacen(from, to, 1);
        let ran = vicecity(&["solve"], &text);
        ran.assert_fails(1, "ERROR\nUNREACHABLE\n", cause);
        assert_has(&ran.stderr, &format!("<stdin>:{line}: "));

        let (results, ending) = solve_text(&mut server.client().await, text).await;
        ending.unwrap();
        assert_eq!(answers(&results), ["", "UNREACHABLE"]);
        assert_eq!((error(&results[0]).line, error(&results[0]).reason()), (line, reason), "{to}");
    }
    vicecity(&["solve"], "*").assert_fails(1, "ERROR\n", "<stdin>:1: the case is empty");
    vicecity(&["solve"], "Car 1\n*").assert_fails(1, "ERROR\n", "has no locations");
    let no_star = SAMPLE.replacen("*\n", "", 1);
    vicecity(&["solve"], no_star).assert_fails(1, "ERROR\n", "\"*\" above");
}

#[tokio::test]
async fn a_fault_of_the_file_comes_after_its_whole_cases() {
    let counted = |count: &str| format!("{count}{}", &SAMPLE[1..]).into_bytes();
    let faults: [(Vec<u8>, &str, &str); 10] = [
        (counted("3"), SAMPLE_ANSWERS, "1: the count of cases is 3, but the input has 2"),
        (counted("1"), SAMPLE_ANSWERS, "1: the count of cases is 1, but the input has 2"),
        (counted("18446744073709551618"), SAMPLE_ANSWERS, "is 18446744073709551618, but"),
        (SAMPLE.trim_end_matches("*\n").into(), "8.400\n", "23: the input ends inside a case"),
        ("2\n".into(), "", "the input has 0"),
        ("".into(), "", "the input is empty"),
        ("\u{feff} \r\n".into(), "", "the input is empty"),
        (b"\x1f\x8b\x08\x00".into(), "", "gzip"),
        (b"\xff\xfe\0\0".into(), "", "UTF-32"),
        (vec![0; 100], "", "binary"),
    ];
    let server = Server::start(&[]);
    for (text, printed, cause) in faults {
        vicecity(&["solve"], &text).assert_fails(1, printed, cause);
        let (results, ending) = solve_text(&mut server.client().await, text).await;
        assert_eq!(answers(&results), Vec::from_iter(printed.lines()));
        assert_status(&ending.unwrap_err(), Code::InvalidArgument, "BAD_FILE", cause);
    }
}

#[tokio::test]
async fn mutated_text_never_panics_the_reader() {
    let pieces: [&[u8]; 18] = [
        b"#",
        b" # ",
        b",",
        b"\"",
        b"*,,",
        "۵\u{200b}".as_bytes(),
        b"*",
        b" * ",
        b"\n",
        b"\r",
        b" ",
        b"\0",
        b"\xff\xfe",
        b"\xc2",
        b"\xa0",
        b"-",
        b"9999999999",
        b"\x1a",
    ];
    let server = Server::start(&[]);
    let mut client = server.client().await;
    let (mut answered, mut failed) = (0, 0);
    for seed in 0..2_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut text = SAMPLE.as_bytes().to_vec();
        for _ in 0..rng.usize(1..6) {
            let start = rng.usize(..=text.len()) >> rng.choice([0, 0, 0, 7]).unwrap();
            let end = text.len().min(start + rng.choice([0, 1, 12, 300]).unwrap());
            text.splice(start..end, rng.choice(pieces).unwrap().iter().copied());
        }
        let (results, ending) = solve_text(&mut client, text).await;
        assert!(ending.err().is_none_or(|it| it.code() == Code::InvalidArgument), "seed {seed}");
        for result in results {
            let Some(Outcome::Error(error)) = result.outcome else {
                answered += 1;
                continue;
            };
            assert!(error.reason() != ErrorReason::Internal && error.line > 0, "seed {seed}");
            failed += 1;
        }
    }
    assert!(answered > 100 && failed > 100, "{answered} answered, {failed} failed");
}

/// The start of a case is checked for UTF-8 as a whole, and may end in the middle of a letter.
#[test]
fn names_with_accents_are_read_anywhere_in_a_long_case() {
    let locations = String::from_iter((0..2_000).map(|it| format!("{it}ééééé Bike\n")));
    let case = |padding| {
        format!("{}x 1\nBike 60\n\n{locations}\n0ééééé 1999ééééé 7\n*\n", "x".repeat(padding))
    };
    let text = String::from_iter((0..20).map(case));
    let ran = vicecity(&["solve", "--from=0ééééé", "--to=1999ééééé"], text);
    assert_eq!(ran, Ran::ok(&"7.000\n".repeat(20)));
}

#[test]
fn minutes_have_three_decimals_and_a_digit_before_the_point() {
    let case = |speed| format!("Car {speed}\n\nA Car\nB Car\n\nA B 1\n*\n");
    let text = String::from_iter([60_001, 60_000, 6_000, 61, 60, 6].map(case));
    let expected = "0.000\n0.001\n0.010\n0.983\n1.000\n10.000\n";
    assert_eq!(vicecity(&["solve", "--from=A", "--to=B"], text), Ran::ok(expected));
}
