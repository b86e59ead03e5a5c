//! `vicecity matrix`, here and on a server.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use tokio::net::TcpListener;
use tonic::transport::server::TcpIncoming;

use super::grid;
use crate::calls::assert_has;
use crate::command::{Folder, Ran, gzip, solve, utf16, vicecity};
use crate::support::BINARY;
use crate::support::server::Server;

const HEADER: &str = "from_id,to_id,minutes\n";
const TOWN: [&str; 2] = ["examples/town/roads.csv", "examples/town/fleet.csv"];
const RIVERSIDE: [&str; 2] = ["examples/riverside/map.osm", "examples/riverside/feed"];

/// One city, which is both a file and a server's.
struct Setup {
    folder: Folder,
    server: Server,
    files: String,
}

impl Setup {
    fn new([city, fleet]: [&str; 2]) -> Self {
        let (folder, files) = (Folder::new(), format!("--city {city} --fleet {fleet}"));
        let saved = folder.path("saved");
        assert_eq!(vicecity(&["import", city, "--fleet", fleet, "-o", &saved], "").code, 0);
        Self { server: Server::start(&[&format!("--city=city={saved}")]), folder, files }
    }

    fn known(&self) -> String {
        format!("--server {} --known-city city", self.server.url())
    }

    /// Runs it in all three ways, which must agree. Only a feed's own report may differ.
    fn matrix(&self, flags: &str, stdin: impl AsRef<[u8]>) -> Ran {
        let sent = format!("--server {} {}", self.server.url(), self.files);
        let [here, sent, known] =
            [&self.files, &sent, &self.known()].map(|it| matrix(&format!("{flags} {it}"), &stdin));
        assert_eq!(here, sent);
        assert_eq!((here.code, &here.stdout), (known.code, &known.stdout), "{}", known.stderr);
        assert!(here.stderr.ends_with(&known.stderr), "{here:?} {known:?}");
        known
    }
}

fn matrix(flags: &str, stdin: impl AsRef<[u8]>) -> Ran {
    vicecity(&Vec::from_iter(["matrix"].into_iter().chain(flags.split_whitespace())), stdin)
}

fn csv(lines: &str) -> String {
    lines.split_whitespace().fold(HEADER.into(), |text, line| text + line + "\n")
}

#[test]
fn the_manuals_table_is_what_its_command_prints() {
    let (_, example) =
        include_str!("../../../docs/matrices.md").split_once("$ vicecity matrix").unwrap();
    let (flags, printed) = example.split_once("```").unwrap().0.split_once('\n').unwrap();
    let ran = matrix(flags, "");
    assert_eq!((ran.code, ran.stdout.as_str()), (0, printed));
}

#[test]
fn each_cell_is_what_solve_prints_with_the_same_options() {
    let setup = Setup::new(RIVERSIDE);
    let points = Vec::from_iter(
        (0..35).map(|it| format!("47.{},4.{}", 2_945 + 3 * it, 5_900 + it * 77 % 200)),
    );
    let pairs =
        points.iter().flat_map(|from| points.iter().map(move |to| format!("{from},{to}\n")));
    let trips = format!("from_lat,from_lon,to_lat,to_lon\n{}", String::from_iter(pairs));
    for options in
        ["--threads=3", "--only Scooter --time-gaps --change-seconds 5", "--max-changes 0"]
    {
        let answers = solve(&format!("--min-range 1000 {options} {}", setup.files), &trips).stdout;
        let cell =
            |(it, answer)| format!("{},{},{answer} ", it / points.len() + 1, it % points.len() + 1);
        let expected = csv(&String::from_iter(answers.lines().enumerate().map(cell)));
        let table = format!("latitude,longitude\n{}\n", points.join("\n"));
        assert_eq!(setup.matrix(&format!("- {options}"), table), Ran::ok(&expected));
    }
}

#[test]
fn tables_are_read_as_people_save_them() {
    let setup = Setup::new(TOWN);
    let to = setup.folder.write("to.csv.gz", gzip("name\nPark\nLighthouse\n"));
    let expected = Ran::ok(&csv(
        "7,Park,4.800 7,Lighthouse,UNREACHABLE Park,Park,0.000 Park,Lighthouse,UNREACHABLE",
    ));
    for table in [
        "id,location\n7,Home\n,Park".into(),
        "Our shops\r\n\r\nLocation;Notes;ID\r\n Home ;\"a;b\";7.0\r\nPark;;\r\n".into(),
        utf16("\u{feff}node\tid\nHome\t7\nPark\t\n", u16::to_le_bytes),
    ] {
        assert_eq!(setup.matrix(&format!("- {to} --vehicle Walk"), table), expected);
    }
    assert_eq!(setup.matrix(&format!("- {to}"), "location\n"), Ran::ok(HEADER));
    assert_eq!(setup.matrix(&format!("{to} -"), "location\n"), Ran::ok(HEADER));
}

#[test]
fn ids_stay_text() {
    let setup = Setup::new(TOWN);
    let to = setup.folder.write("to.csv", "location\nPark\n");
    let ids = [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-2+3", "'-2+3"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        (r#""=A(""x"",1)""#, r#""'=A(""x"",1)""#),
        ("\"two\nlines\"", "\"two\nlines\""),
        ("007", r#""007""#),
        ("1-2", r#""1-2""#),
        ("1234567890123456", r#""1234567890123456""#),
        ("0", "0"),
        ("-15", "-15"),
        ("Café 2", "Café 2"),
    ];
    let table = String::from_iter(ids.map(|(id, _)| format!("{id},Park\n")));
    let expected = String::from_iter(ids.map(|(_, cell)| format!("{cell},Park,0.000\n")));
    let ran = setup.matrix(&format!("- {to}"), format!("id,location\n{table}"));
    assert_eq!(ran, Ran::ok(&format!("{HEADER}{expected}")));
}

#[test]
fn a_bad_row_on_either_side_costs_only_its_own_cells() {
    let setup = Setup::new(TOWN);
    let to = setup.folder.write("to.csv", "id,location\nx,\ny,Prak\nz,Home\n");
    let ran = setup.matrix(&format!("- {to}"), "id,location\na,Park,1\nb,Home\nc,Park\n");
    let cells =
        "a,x,ERROR a,y,ERROR a,z,ERROR b,x,ERROR b,y,ERROR b,z,ERROR c,x,ERROR c,y,ERROR c,z,1.600";
    assert_eq!((ran.code, &ran.stdout), (1, &csv(cells)));
    let expected = [
        "<stdin>:2: the row has 3 cells, but the header has 2; does one need quotes?",
        &format!(r#"{to}:2: column "location": the cell is empty"#),
        &format!(r#"{to}:3: column "location": unknown location "Prak"; did you mean "Park"?"#),
        r#"<stdin>:3: column "location": no vehicle is parked at "Home", and the trip names none; give one with --vehicle"#,
    ];
    assert_eq!(Vec::from_iter(ran.stderr.lines()), expected);

    let ran = setup.matrix("-", "location\nMoon\nPark\n");
    let cells = csv("Moon,Moon,ERROR Moon,Park,ERROR Park,Moon,ERROR Park,Park,0.000");
    ran.assert_fails(1, &cells, "<stdin>:2: ");
    assert_eq!(ran.stderr.lines().count(), 1);
    setup.matrix("-", "location\nMoon\n").assert_fails(1, &csv("Moon,Moon,ERROR"), "Moon");
    let ran = setup.matrix("-", "lat,lon\n".to_owned() + &"1,1\n".repeat(30));
    ran.assert_fails(1, "", "over 20 destinations do not suit the city");
}

#[test]
fn what_is_off_the_map_is_a_warning() {
    let setup = Setup::new(RIVERSIDE);
    let from = setup.folder.write("from.csv", "lat,lon\n47.3049,4.5943\n");
    let ran = setup.matrix(&format!("{from} -"), "id,lat,lon\nsea,0,0\n");
    assert_eq!((ran.code, ran.stdout), (0, csv("1,sea,UNREACHABLE")));
    assert_has(&ran.stderr, "<stdin>:2: warning: no suitable road is near");

    let fleet = "vehicle,speed_kmh,mode,walking,lat,lon\nWalk,5,foot,true,,\nBike,15,bike,,0,0\n";
    let fleet = setup.folder.write("fleet.csv", fleet);
    for city in [setup.known(), format!("--city {}", RIVERSIDE[0])] {
        let ran = matrix(&format!("{from} {city} --fleet {fleet}"), "");
        assert_eq!((ran.code, ran.stdout, ran.stderr.lines().count()), (0, csv("1,1,0.000"), 1));
        assert_has(&ran.stderr, &format!("{fleet}:3: "));
    }
}

#[test]
fn a_name_beside_a_point_is_its_id_and_a_map_is_no_table() {
    let setup = Setup::new(RIVERSIDE);
    let ran = setup.matrix("-", "name,lat,lon\nHill,47.3049,4.5943\n");
    assert_eq!(ran.stdout, csv("Hill,Hill,0.000"));
    setup.matrix(RIVERSIDE[0], "").assert_fails(1, "", "this is XML, perhaps from OpenStreetMap");
}

#[test]
fn a_column_that_could_change_a_trip_is_not_ignored_in_silence() {
    let ran = Setup::new(TOWN).matrix("- --vehicle Walk", "location,vehicle\nHome,Bike\n");
    assert_eq!((ran.code, &ran.stdout), (0, &csv("Home,Home,0.000")));
    assert_has(&ran.stderr, "<stdin>:1: warning: column \"vehicle\" is ignored");
}

#[test]
fn roads_can_be_closed_except_in_a_city_that_is_sent() {
    let setup = Setup::new(TOWN);
    let run = |city: &str| {
        matrix(&format!("- --vehicle Bike --close 0 {city}"), "location\nHome\nPark\n")
    };
    let expected = Ran::ok(&csv("Home,Home,0.000 Home,Park,6.200 Park,Home,6.200 Park,Park,0.000"));
    assert_eq!(run(&setup.files), expected);
    assert_eq!(run(&setup.known()), expected);
    let sent = format!("--server {} {}", setup.server.url(), setup.files);
    run(&sent).assert_fails(1, "", "use --known-city");
}

#[test]
fn a_fault_of_the_whole_prints_nothing() {
    let setup = Setup::new(TOWN);
    let (park, many) =
        ("location\nPark\n", |count| "location\n".to_owned() + &"Park\n".repeat(count));
    for (flags, table, cause) in [
        (
            "-",
            "x,y\n1,2\n",
            "<stdin>:1: expected a header with location, or latitude and longitude",
        ),
        ("-", "location,node\n", "<stdin>:1: both column"),
        ("- missing.csv", park, "missing.csv: "),
        ("-", &many(100_001), "<stdin>:100002: the table has too many rows: the limit is 100000"),
        ("- --vehicle Tank", park, r#"unknown vehicle "Tank""#),
        ("- --max-changes 1", park, "--max-changes needs"),
    ] {
        setup.matrix(flags, table).assert_fails(1, "", cause);
    }
    let cause = "5001 by 5001 cells: the limit is 25000000 (max-matrix-cells)";
    for city in ["--city missing.csv", &setup.known()] {
        matrix(&format!("- {city}"), many(5_001)).assert_fails(1, "", cause);
    }
    let fleet = setup.folder.write("fleet.csv", "vehicle,speed_kmh,location\nBike,15,Moon\n");
    let ran = matrix(&format!("- {} --fleet {fleet}", setup.known()), park);
    ran.assert_fails(1, "", &format!(r#"{fleet}:2: column "location": unknown location "Moon""#));
    matrix("-", park).assert_fails(2, "", "--city <FILE>|--known-city <NAME>");
}

#[test]
fn a_token_is_sent_and_a_closed_pipe_ends_it_quietly() {
    let folder = Folder::new();
    let city = folder.write("grid", prost::Message::encode_to_vec(&grid()));
    let token = format!("--token-file={}", folder.write("token", "a-made-up-token-for-a-test"));
    let table = folder.write("table.csv", "location\n".to_owned() + &"0\n".repeat(5_000));
    let server = Server::start(&[&token]);
    let remote = format!("--server={}", server.url());
    matrix(&format!("{table} --city {city} {remote}"), "").assert_fails(1, "", "--token-file");
    for flags in [&[][..], &[&remote, &token]] {
        let mut command = Command::new(BINARY);
        command.args(["matrix", &table, "--city", &city]).args(flags);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.nth(100_000).unwrap().unwrap(), "0,0,0.000");
        drop(lines);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_without_the_method_is_called_too_old() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let flags = format!("- --known-city town --server {}", listener.local_addr().unwrap());
    let (_, only_health) = tonic_health::server::health_reporter();
    let server = tonic::transport::Server::builder().add_service(only_health);
    tokio::spawn(server.serve_with_incoming(TcpIncoming::from(listener)));
    matrix(&flags, "location\nPark\n").assert_fails(1, "", "is too old for matrices");
}
