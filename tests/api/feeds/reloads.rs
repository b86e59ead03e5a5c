//! `serve --fleet`, and what SIGHUP changes.

use std::io::Write;

use serde_json::json;
use vicecity::proto::{Fleet, TestCase};

use super::listing::cities;
use super::{Town, bike, station, street, with};
use crate::calls::assert_has;
use crate::calls::proto::{OpenStream, client};
use crate::command::vicecity;
use crate::support::messages::{asking, build, known_city, same_city, trip, vehicle};
use crate::support::server::{PREPARED, Server};

const GOOD: &str = r#"reloads_total{outcome="ok"}"#;
const FAILED: &str = r#"reloads_total{outcome="failed"}"#;

fn flags(town: &Town) -> [String; 2] {
    ["city", "fleet"].map(|flag| format!("--{flag}=town={}", town.0.path(flag)))
}

/// A town with one bike at location 0, so that the street takes 9 minutes.
fn serve() -> (Town, Server) {
    let town = Town::new();
    town.loose("fleet", &[bike("first", 0)]);
    let [city, fleet] = flags(&town);
    let server = Server::start(&[&city, &fleet]);
    (town, server)
}

async fn reload(server: &Server, outcome: &str) {
    let before = server.metric(outcome);
    server.signal("HUP");
    server.wait_for_metric(outcome, |count| count > before).await;
}

pub fn along(case: TestCase) -> TestCase {
    asking(case, &trip("0", "10", ""))
}

pub async fn solve(server: &Server) -> String {
    let result = client(server).await.solve(along(known_city("town", None, None))).await;
    result.unwrap().into_inner().answer
}

#[tokio::test]
async fn streams_follow_the_fleet_and_keep_what_is_their_own() {
    let (town, server) = serve();
    assert_has(&server.log_with("listening"), "Speeds assumed");
    let own = build(|it: &mut Fleet| {
        it.vehicles = vec![vehicle("Run", "foot", 12)];
        it.vehicles[0].walking = true;
    });
    let mut streams = Vec::new();
    for (fleet, closed) in [(None, None), (None, Some(&[0][..])), (Some(own), None)] {
        let mut stream = OpenStream::new(&server).await;
        stream.ask(along(known_city("town", None, None))).await;
        stream.ask(along(known_city("", fleet, closed))).await;
        streams.push(stream);
    }
    let mut answers = async |case: TestCase| {
        let mut answers = vec![solve(&server).await];
        for stream in &mut streams {
            answers.push(stream.ask(along(case.clone())).await.answer);
        }
        answers
    };
    assert_eq!(answers(same_city()).await, ["9.000", "9.000", "9.800", "10.000"]);

    town.loose("fleet", &[bike("second", 5)]);
    reload(&server, GOOD).await;
    assert_eq!(answers(same_city()).await, ["17.000", "17.000", "19.400", "10.000"]);
    town.loose("fleet", &[]);
    reload(&server, GOOD).await;
    assert_eq!(answers(known_city("", None, None)).await, ["24.000", "24.000", "26.400", "10.000"]);
    assert_eq!(server.metric(PREPARED), 1.0);
    assert_has(&server.log_with("reloaded the cities and fleets"), "millis");

    // Closures and a stream's own fleet keep the roads that they were for.
    town.0.write("city", street(100).to_string());
    town.loose("fleet", &[bike("third", 0)]);
    reload(&server, GOOD).await;
    assert_eq!(answers(same_city()).await, ["5.000", "5.000", "9.800", "10.000"]);
    assert_eq!(answers(known_city("town", None, None)).await, ["5.000"; 4]);
    drop(streams);
    server.wait_until_idle().await;
}

#[tokio::test]
async fn a_stream_that_opens_its_roads_again_moves_to_the_newest_city() {
    let (town, server) = serve();
    let mut stream = OpenStream::new(&server).await;
    assert_eq!(stream.ask(along(known_city("town", None, Some(&[0])))).await.answer, "9.800");
    town.0.write("city", street(100).to_string());
    reload(&server, GOOD).await;
    assert_eq!(stream.ask(along(same_city())).await.answer, "9.800");
    for case in [known_city("", None, Some(&[])), same_city()] {
        assert_eq!(stream.ask(along(case)).await.answer, "5.000");
    }
}

#[tokio::test]
async fn a_bad_file_is_logged_and_the_other_is_still_taken() {
    let (town, server) = serve();
    town.0.write("fleet/free_bike_status.json", "{\"data\": {\"bikes\": [");
    reload(&server, FAILED).await;
    assert_has(&server.log_with("kept the old fleet"), "is the file cut short?");
    assert_eq!(solve(&server).await, "9.000");

    town.0.write("city", street(100).to_string());
    reload(&server, FAILED).await;
    assert_eq!(solve(&server).await, "5.000");

    town.loose("fleet", &[]);
    town.0.write("city", "junk");
    reload(&server, FAILED).await;
    server.log_with("kept the old city");
    assert_eq!(solve(&server).await, "12.000");
}

#[tokio::test]
async fn one_operators_error_page_does_not_hold_back_another() {
    let town = Town::new();
    let [red, blue] = ["red", "blue"].map(|it| town.loose(it, &[bike("first", 5)]));
    let [red, blue] = [red, blue].map(|it| format!("--fleet=town={it}"));
    let server = Server::start(&[&flags(&town)[0], &red, &blue]);
    town.0.write("red/free_bike_status.json", "<html>502 Bad Gateway</html>");
    for (bikes, expected) in [(&[bike("second", 0)][..], "9.000"), (&[], "17.000")] {
        town.loose("blue", bikes);
        reload(&server, FAILED).await;
        assert_eq!(solve(&server).await, expected);
    }
    let feeds = cities(&server).await.remove(0).feeds;
    assert_has(&feeds[0].error, "red/free_bike_status.json");
    assert_eq!(feeds[1].error, "");
}

#[tokio::test]
async fn swapped_files_fail_the_reload_and_the_stations_stay() {
    let town = Town::new();
    let sites = [0, 10].map(|at| with(station(at, 0, 0), json!({"is_installed": null})));
    let states = [0, 10].map(|at| with(station(at, 1, 1), json!({"lat": null, "lon": null})));
    let save = |information: &[_], status: &[_]| {
        town.save("fleet", "station_information", "stations", information);
        town.save("fleet", "station_status", "stations", status);
    };
    save(&sites, &states);
    let [city, fleet] = flags(&town);
    let server = Server::start(&[&city, &fleet]);
    save(&states, &sites);
    reload(&server, FAILED).await;
    let logged = server.log_with("kept the old fleet");
    assert_has(&logged, "station_information.json: no entry can be read");
    assert_eq!(solve(&server).await, "9.000");
}

#[tokio::test]
async fn no_case_is_lost_to_a_reload() {
    let (town, server) = serve();
    let mut stream = OpenStream::new(&server).await;
    stream.ask(along(known_city("town", None, Some(&[10])))).await;
    for (at, expected) in [(5, ["9.000", "17.000"]), (0, ["17.000", "9.000"])].repeat(3) {
        town.loose("fleet", &[bike("moved", at)]);
        (0..100).for_each(|_| stream.send(along(same_city())));
        reload(&server, GOOD).await;
        stream.send(along(same_city()));
        let mut answers = Vec::new();
        for _ in 0..=100 {
            answers.push(stream.next().await.answer);
        }
        answers.dedup();
        assert!(answers == expected || answers == expected[1..], "{answers:?}");
    }
}

#[tokio::test]
async fn the_unit_header_follows_a_new_city() {
    let (town, server) = serve();
    let is_listed = async || {
        let call = client(&server).await.solve_stream(tokio_stream::empty()).await.unwrap();
        call.metadata().get_bin("vicecity-kilometer-city-bin").is_some()
    };
    assert!(!is_listed().await);
    town.0.write("city", with(street(1), json!({"distanceUnit": 1})).to_string());
    reload(&server, GOOD).await;
    assert!(is_listed().await);
}

/// The fleet is a pipe, so the server is known to be in the middle of reading it.
#[tokio::test]
async fn a_signal_during_the_start_or_a_reload_is_not_lost() {
    let town = Town::new();
    let pipe = town.0.path("fleet");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let [city, fleet] = flags(&town);
    let mut server = Server::launch(Server::command(&[&city, &fleet]));
    for (kmh, then) in [(1, "listening on"), (2, "reloaded"), (12, "reloaded")] {
        let mut writer = std::fs::File::options().write(true).open(&pipe).unwrap();
        if kmh != 12 {
            server.signal("HUP");
        }
        writeln!(writer, "vehicle,kmh,node,mode,walking\nFeet,{kmh},,foot,1").unwrap();
        drop(writer);
        server.log_with(then);
    }
    server.wait_for_metric(GOOD, |count| count == 2.0).await;
    server.wait_until_listening();
    assert_eq!(solve(&server).await, "10.000");
}

#[test]
fn a_bad_fleet_stops_the_start() {
    let town = Town::new();
    let [city, fleet] = flags(&town);
    let serve =
        |flags: &[&str]| vicecity(&[&["serve", "--listen=127.0.0.1:0"], flags].concat(), "");
    serve(&[&fleet]).assert_fails(1, "", "no --city has that name");
    serve(&[&city, &fleet]).assert_fails(1, "", "cannot load the city \"town\"");
    town.loose("fleet", &[]);
    serve(&[&city, &fleet, "--speed=Bus=9"]).assert_fails(1, "", "no vehicle is called \"Bus\"");
}
