//! `solve --city` and `solve --known-city`: one trip, or a table of them.

use fastrand::Rng;
use prost::Message;
use serde_json::{Value, json};

use crate::calls::assert_has;
use crate::command::{Folder, Ran, Typist, vicecity};
use crate::random::{any_fleet, any_trip, refitted, street_grid};
use crate::support::cities::town;
use crate::support::server::{PREPARED, Server};

const TOWN: [&str; 2] = ["--city=examples/town/roads.csv", "--fleet=examples/town/fleet.csv"];
const TRIPS: &str = "examples/town/trips.csv";

fn solve(city: &[&str], flags: &[&str], stdin: &str) -> Ran {
    vicecity(&[&["solve"], city, flags].concat(), stdin)
}

/// The flag that serves the example town's roads, with no vehicles.
fn served_town(folder: &Folder) -> String {
    let saved = folder.path("town.binpb");
    assert_eq!(vicecity(&["import", "examples/town/roads.csv", "-o", &saved], "").code, 0);
    format!("--city=town={saved}")
}

#[test]
fn one_trip_needs_only_flags() {
    let expected = "19.520
     0.000 to    4.800 min  drive Walk 400 m: Home -> Park
     4.800 to    5.800 min  change to Bike
     5.800 to   10.600 min  drive Bike 1200 m: Park -> Depot
    10.600 to   11.600 min  change to Scooter
    11.600 to   19.520 min  drive Scooter 3300 m: Depot -> Bridge -> Station
";
    let flags = ["--from=Home", "--to=Station", "--vehicle=Walk", "--itinerary"];
    assert_eq!(solve(&TOWN, &flags, "never read"), Ran::ok(expected));
    solve(&TOWN, &flags[..2], "").assert_fails(1, "ERROR\n", "no vehicle is parked at \"Home\"");
    solve(&TOWN[..1], &flags, "").assert_fails(1, "ERROR\n", "give it some with --fleet");
}

#[test]
fn flags_fill_what_a_row_leaves_out_and_a_bad_row_spares_the_others() {
    let table = "ID,Origin,Destination,change_seconds\n\
                 7.0,Home,,\n\
                 b,Hone,Park,\n\
                 c,\"Home,Park,\n\
                 d,,Park,\n\
                 e,Home,Park,soon\n\
                 f,Home,Park,-1\n\
                 g,Home,Station,0.0\n";
    let ran = solve(&TOWN, &["--to=Station", "--vehicle=Walk"], table);
    assert_eq!(
        (ran.code, &*ran.stdout),
        (1, "19.520\nERROR\nERROR\nERROR\nERROR\nERROR\n17.520\n")
    );
    let causes = [
        "3: column \"Origin\": unknown location \"Hone\"; did you mean \"Home\"?",
        "4: a quote is opened and never closed",
        "5: column \"Origin\": the cell is empty",
        "6: column \"change_seconds\": \"soon\" is not a whole number",
        "7: column \"change_seconds\": a change takes -1 seconds; it must take at least 0",
    ];
    assert_eq!(ran.stderr, causes.map(|cause| format!("<stdin>:{cause}\n")).concat());

    let json = solve(&TOWN, &["--to=Station", "--vehicle=Walk", "--json"], table).stdout;
    let results: Vec<Value> = json.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert_eq!((&results[0]["id"], &results[1]["id"]), (&json!("7"), &json!("b")));
    assert_eq!(results[1]["error"]["line"], 3);
    solve(&TOWN, &[], "Home,Park\n").assert_fails(
        1,
        "",
        "expected a header with origin and destination",
    );
}

#[test]
fn a_column_that_looks_misspelt_gets_a_warning() {
    let table = "origin,destination,vehical,change_secs,note\nHome,Station,Bike,0,\n";
    let ran = solve(&TOWN, &["--vehicle=Walk"], table);
    let warning = |found, meant| {
        format!("<stdin>:1: warning: column {found:?} is ignored; did you mean {meant:?}?\n")
    };
    let stderr = warning("vehical", "vehicle") + &warning("change_secs", "change_seconds");
    assert_eq!(ran, Ran { stderr, ..Ran::ok("19.520\n") });
}

#[test]
fn trips_know_their_ends_by_an_edge_lists_names() {
    for (table, flags) in [
        ("from_id,to_id\nHome,Station\n", &[][..]),
        ("u,v\nHome,Station\n", &["--to=Park"]),
        ("Start node\nHome\n", &["--to=Station"]),
        ("from_id,to_id,from,to\n1,2,Home,Station\n", &[]),
        ("origin,v\nHome,3\n", &["--to=Station"]),
    ] {
        let ran = solve(&TOWN, &[flags, &["--vehicle=Walk"]].concat(), table);
        assert_eq!(ran, Ran::ok("19.520\n"), "{table}");
    }
}

#[test]
fn what_is_ignored_or_assumed_in_trips_and_fleets_gets_one_warning() {
    let (folder, trip) = (Folder::new(), "from,to\nPark,Home\n");
    let plain = "vehicle\tspeed_kmh\tlocation\nWalk\t5.0\t\\N\nBike\t15\tPark\n";
    #[rustfmt::skip]
    let doubts = [
        (plain, "from,to,mode\nPark,Home,Walk\n", "<stdin>:1: warning: column \"mode\" is ignored"),
        (plain, "from,to,note\nPark,Home\n", "<stdin>:2: warning: the row has 2 cells"),
        ("type,speed,station\nBike,15,Park\n", trip, "fleet:1: warning: column \"speed\": it names no unit, and is read as km/h"),
        ("type,vehicle,kmh,node,note\nx,Bike,15,Park\n", trip, "fleet:2: warning: the row has 4 cells"),
        ("vehicle,kmh,node,num_bikes_available,is_disabled\nBike,15,Park,0,true\n", trip, "columns \"num_bikes_available\", \"is_disabled\" are ignored"),
    ];
    for (fleet, trips, warning) in doubts {
        let ran = solve(&TOWN[..1], &["--fleet", &folder.write("fleet", fleet)], trips);
        ran.assert_fails(0, "1.600\n", warning);
        assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn a_location_is_found_by_the_name_that_its_file_has() {
    let folder = Folder::new();
    for [from, to] in [["1.0", "2.00"], ["0,0", "0,1"], ["1,0", "2,0"]] {
        let roads = folder.write("roads", format!("u\tv\tkm\toneway\n{from}\t{to}\t1\t0\n"));
        let fleet = folder.write("fleet", format!("vehicle\tkmh\tlocation\nCar\t60\t{from}\n"));
        let saved = folder.path("saved");
        assert_eq!(vicecity(&["import", &roads, "-o", &saved], "").code, 0);
        let server = Server::start(&[&format!("--city=a={saved}")]);
        for city in [&["--city", &roads][..], &["--known-city=a", "--server", &server.address]] {
            let flags = ["--fleet", &fleet, "--from", from, "--to", to];
            assert_eq!(solve(city, &flags, ""), Ran::ok("1.000\n"));
            let table = format!("from\tto\n{from}\t{to}\n");
            assert_eq!(solve(city, &flags[..2], &table), Ran::ok("1.000\n"));
        }
    }
    let roads = folder.write("roads", "u,v,km,oneway\n1,3.000000,1,0\n");
    let ran = solve(&["--city", &roads], &["--from=1", "--to=3"], "");
    ran.assert_fails(1, "ERROR\n", "did you mean \"3.000000\"?");
}

#[test]
fn only_the_first_hundred_unknown_ends_get_a_hint() {
    let ran = solve(&TOWN, &["--threads=3"], &format!("from,to\n{}", "Park,Hoem\n".repeat(150)));
    assert_eq!(ran.stderr.matches("column \"to\": unknown location \"Hoem\"").count(), 150);
    let hints = Vec::from_iter(ran.stderr.lines().map(|it| it.ends_with("did you mean \"Home\"?")));
    assert_eq!(hints, [vec![true; 100], vec![false; 50]].concat());
}

#[test]
fn a_rows_long_id_is_cut_and_costs_no_answer() {
    let table = format!("from,to,id\nPark,Home,{}\n", "i".repeat(1_500));
    let (here, server) = (solve(&TOWN, &["--json"], &table), Server::start(&[]));
    assert_has(&here.stdout, &format!("\"id\":\"{}\",\"answer\":\"1.600\"", "i".repeat(1_024)));
    assert_eq!(here.stderr, "<stdin>:2: warning: the id is cut to 1024 bytes\n");
    assert_eq!(solve(&TOWN, &["--json", "--server", &server.address], &table), here);
}

#[test]
fn usual_mistakes_say_what_to_do() {
    let folder = Folder::new();
    let server = Server::start(&[&served_town(&folder)]);
    server.log_with("the city has no vehicles");
    let trip = ["--from=Home", "--to=Park", "--server", &server.address];
    solve(&TOWN, &trip, "").assert_fails(1, "ERROR\n", "give one with --vehicle");
    solve(&["--city=town"], &trip, "").assert_fails(1, "", "use --known-city");
    solve(&["--known-city=town", "--vehicle=Walk"], &trip, "").assert_fails(
        1,
        "ERROR\n",
        "no vehicle is defined at all",
    );
    let saved = serde_json::to_string(&town()).unwrap();
    solve(&[], &[], &saved).assert_fails(1, "ERROR\n", "give it to --city");
    for (address, advice) in [(&*server.address, "another port"), ("50777", "HOST:PORT")] {
        vicecity(&["serve", "--listen", address], "").assert_fails(1, "", advice);
    }
}

#[test]
fn a_server_gives_the_same_output_for_a_sent_city_and_a_named_one() {
    let folder = Folder::new();
    let server = Server::start(&[&served_town(&folder), &folder.named_city("km", &town())]);
    let url = format!("--server={}", server.address);
    for format in ["--itinerary", "--json"] {
        let here = solve(&TOWN, &[TRIPS, format], "");
        assert_eq!((here.code, &*here.stderr), (0, ""));
        assert_eq!(solve(&TOWN, &[TRIPS, format, &url], ""), here);
        assert_eq!(solve(&["--known-city=town", TOWN[1]], &[TRIPS, format, &url], ""), here);
    }
    let in_kilometres = |format| {
        solve(&["--known-city=km", &url], &["--from=PayPhone", "--to=WKCharriot", format], "")
    };
    assert_has(&in_kilometres("--itinerary").stdout, "drive Car 100 km");
    assert_has(&in_kilometres("--dot").stdout, r#""Garage" -> "PayPhone" [label="Car""#);

    let fleet = folder.write("fleet.csv", "vehicle,speed_kmh,location\nWalk,5,\nBike,15,Moon\n");
    let refused = solve(&["--known-city=town", "--fleet", &fleet], &[TRIPS, &url], "");
    refused.assert_fails(1, "", "fleet.csv:3: column \"location\": unknown location \"Moon\"");
    solve(&["--known-city=twon"], &[TRIPS, &url], "").assert_fails(1, "", "did you mean \"town\"?");
    let small = Server::start(&["--max-message-bytes=100"]);
    solve(&TOWN, &[TRIPS, "--server", &small.address], "").assert_fails(1, "", "max-message-bytes");
}

#[test]
fn many_trips_prepare_the_city_and_give_the_same_itineraries_anywhere() {
    let (folder, rng) = (Folder::new(), &mut Rng::with_seed(5));
    let grid = street_grid(rng, 15);
    let city = refitted(&grid, &any_fleet(rng, &grid));
    let file = format!("--city={}", folder.write("grid", city.encode_to_vec()));
    let rows = (0..1_000)
        .map(|_| any_trip(rng, &city))
        .map(|it| format!("{},{},New0\n", it.origin, it.destination));
    let rows = Vec::from_iter(rows);
    let table = |count: usize| format!("origin,destination,vehicle\n{}", rows[..count].concat());

    let server = Server::start(&[]);
    assert_eq!(solve(&[&file], &["--server", &server.address], &table(100)).code, 0);
    assert_eq!(server.metric(PREPARED), 0.0);
    let here = solve(&[&file], &["--itinerary", "--threads=1"], &table(1_000));
    assert_eq!((here.code, &*here.stderr), (0, ""));
    for flags in [&["--threads=3"][..], &["--server", &server.address, "--streams=2"]] {
        assert_eq!(solve(&[&file, "--itinerary"], flags, &table(1_000)), here);
    }
    assert_eq!(server.metric(PREPARED), 2.0);
}

#[test]
fn trips_are_answered_as_they_come_and_survive_a_restart() {
    let folder = Folder::new();
    let named = served_town(&folder);
    for city in [TOWN, ["--known-city=town", TOWN[1]]] {
        let server = Server::start(&[&named]);
        let address = server.address.clone();
        let mut solve = Typist::start(&[city[0], city[1], "--vehicle=Walk", "--server", &address]);
        assert_eq!(solve.ask("origin,destination\nHome,Station\n"), "19.520");
        drop(server);
        let _restarted = Server::start(&[&named, "--listen", &address]);
        assert_eq!(solve.ask("Home,Station\n\n"), "19.520");
        assert_eq!(solve.finish(), 0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_number_of_trips() {
    let mut solve = Typist::start(&[TOWN[0], TOWN[1], "--vehicle=Walk", "--threads=2"]);
    solve.send("origin,destination,id\n");
    // These add up to 1 MB, so that keeping any part of each row would show.
    let rows = format!("Home,Station,{}\n", "x".repeat(1_000)).repeat(1_000);
    let mut peak_after = |rounds| {
        for _ in 0..rounds {
            solve.send(&rows);
            (0..1_000).for_each(|_| assert_eq!(solve.next_line(), "19.520"));
        }
        solve.peak_mib()
    };
    let (early, late) = (peak_after(5), peak_after(30));
    assert!(late < early + 10.0, "{early} MiB, then {late}");
}

#[test]
fn a_drawing_shows_one_way_roads_and_can_keep_to_the_route() {
    let draw = |flags: &[&str]| {
        solve(&[&TOWN[..], &["--from=Home", "--to=Park", "--vehicle=Walk"]].concat(), flags, "")
    };
    assert_has(&draw(&["--dot"]).stdout, r#""Market" -> "Bridge" [label="1500 m"];"#);
    let near = draw(&["--dot", "--route-only"]).stdout;
    assert_has(&near, r#""Park" -> "Depot" [label="1200 m", dir=none];"#);
    assert!(!near.contains("Bridge"), "{near}");
}

#[test]
fn flags_that_cannot_apply_are_refused() {
    for flags in [
        &["--known-city=town"][..],
        &["--known-city=town", "--server=127.0.0.1:1", TOWN[0]],
        &["--known-city=town", "--server=127.0.0.1:1", "--unit=m"],
        &["--fleet=fleet.csv"],
        &["--one-way"],
        &[TOWN[0], "--one-way", "--two-way"],
        &[TOWN[0], "--unit=0"],
        &[TOWN[0], "--columns=a,b"],
        &["--route-only"],
    ] {
        solve(&[], flags, "").assert_fails(2, "", "--help");
    }
}
