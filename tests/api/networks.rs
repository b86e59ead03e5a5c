//! Network files: every form reads as the same city, and a bad one names its fault.

use std::fs;

use fastrand::Rng;
use prost::Message;
use vicecity::v1::{City, Fleet};

use crate::calls::assert_has;
use crate::command::{Folder, Ran, gzip, utf16, vicecity, windows_1252, zstd};
use crate::random::{any_fleet, any_trip, refitted, street_grid};
use crate::support::naive;

/// The roads that `import` makes of a file, as `A>B 5` for one-way and `A=B 5` for two-way.
pub fn import(content: impl AsRef<[u8]>, flags: &str) -> (String, Ran) {
    let folder = Folder::new();
    let (input, output) = (folder.write("roads", content), folder.path("city.json"));
    let arguments = ["import", &input, "-o", &output].into_iter().chain(flags.split_whitespace());
    let ran = vicecity(&Vec::from_iter(arguments), "");
    let city: City = serde_json::from_slice(&fs::read(output).unwrap_or("{}".into())).unwrap();
    let table = city.road_table.unwrap_or_default();
    let name = |position: i32| &city.locations[position as usize].name;
    let describe = |row: usize| {
        let sign = if table.one_way.get(row) == Some(&true) { '>' } else { '=' };
        format!(
            "{}{sign}{} {}",
            name(table.sources[row]),
            name(table.targets[row]),
            table.distances[row]
        )
    };
    (Vec::from_iter((0..table.sources.len()).map(describe)).join(", "), ran)
}

#[test]
fn tables_are_read_as_they_are_meant() {
    #[rustfmt::skip]
    let tables = [
        ("u,v,length\n17.0,2,1.5\n2,017,2.49\n", "--unit m --one-way", "17>2 2, 2>017 2"),
        ("To;Length (km);From\n\"a;b\";1,0005;c\n", "--two-way", "c=a;b 1001"),
        ("Roads, 2024\n\n\tsource\ttarget\tmiles\n\t\t\t\n0\tA\tB\t1\n", "--two-way", "A=B 1609"),
        ("source, target, distance\n\"A\", \"B, C\", 1 000\n", "--unit ft --two-way", "A=B, C 305"),
        ("u,v,length_m,note\nA,B,1,\"two\n\nlines, \"\"quoted\"\"\"\nB,A,1,5\" pipe\n", "", "A>B 1, B>A 1"),
        ("u,v,length_m,oneway\nA,B,1,yes\nB,C,2,-1\nC,D,3,FALSE\nD,E,4,\n", "--one-way", "A>B 1, C>B 2, C=D 3, D>E 4"),
        ("u,v,source,length,length_m,directed\nA,B,osm,0.1,9,0.0\n", "", "A=B 9"),
        ("source,target,cost,reverse_cost\nA,B,1,1\nB,C,2,3\nC,D,-1,4\nD,E,-1,-1\nE,F,5,-1\n", "--unit m", "A=B 1, B>C 2, D>C 4, D>D 0, E>F 5, C>B 3"),
        ("source,target,length_m,cost,reverse_cost\nA,B,7,0.1,-0.1\n", "", "A>B 7"),
        ("a,b,c,d,length\nA,B,7,1,9\n", "--columns A,B,c,d --unit 0.5", "A>B 4"),
        ("1,2,30\n2,3,40\n", "--columns 2,1,3 --unit m --one-way", "2>1 30, 3>2 40"),
        ("u,v,length_m,note\n1,2,10,\"Works:\nMon, Tue, Wed, Fri\nall day\"\n2,3,10,\n", "--one-way", "1>2 10, 2>3 10"),
        ("\"Roads\nu,v,km\"\nu,v,\"Length\n(m)\"\n1,2,1000\n", "--one-way", "1>2 1000"),
        (";;;\nu,v,length_m\n1,2,1000\n", "--one-way", "1>2 1000"),
        ("u,v,length_m,cost,reverse_cost,oneway\nA,B,7,7,7,yes\nB,C,7,7,7,-1\nC,D,7,7,7,\nD,E,7,-1,7,yes\n", "", "A>B 7, C>B 7, C=D 7, E>D 7"),
        ("u,v,cost,reverse_cost,one_way,oneway\nA,B,1,2,1,YES\nB,C,3,4,2,NO\nC,D,5,6,-1,REVERSED\n", "--unit m", "A>B 1, B>C 3, D>C 6, C>B 4"),
        ("u,v,length_m,reverse_cost\nA,B,1000,72\nB,C,5,-1\n", "", "A=B 1000, B>C 5"),
        ("u\tv\tlength_m\toneway\nA\tB\t1\t\\N\n", "--two-way", "A=B 1"),
        ("u\tv\tlength_m\n0,0\t0,1\t1\n0,1\t1,0\t2\n", "--two-way", "0,0=0,1 1, 0,1=1,0 2"),
        ("u;v;length_m\n1,0;2;1\n2,00;3;2\n", "--two-way", "1=2 1, 2=3 2"),
        ("u,v,length,distance_km\nA,B,1449,1.4\nB,C,,2\n", "--two-way", "A=B 1400, B=C 2000"),
        ("u,v,length,distance_km\nA,B,400,73\n", "--two-way --columns u,v,length --unit m", "A=B 400"),
        ("1 2 1000.0\n2 3 1000.0\n", "--columns 1,2,3 --unit m --one-way", "1>2 1000, 2>3 1000"),
        ("# made by hand\n  1   2  5 \n 10  20  6\n", "--columns 1,2,3,- --unit m --one-way", "1>2 5, 10>20 6"),
        ("Roads of town\n1,2,5\n", "--columns 1,2,3 --unit m --one-way", "1>2 5"),
        ("u,v,length_m,oneway\nA,B,1,t\n(1 row)\n", "", "A>B 1"),
        (" u | v | length_m \n---+---+----------\n A | B |        1\n(1 Zeile)\n", "--one-way", "A>B 1"),
        ("\"from\"\t\"to\"\t\"length_m\"\n\"1\"\t10\t20\t7\n\"5\"\t20\t30\t8\n", "--one-way", "10>20 7, 20>30 8"),
        ("\"from\" \"to\" \"length_m\"\n\"1\" \"Old Town\" \"B\" 7\n", "--one-way", "Old Town>B 7"),
        ("from to length_m\n1 10 20 7\n2 20 30 8\n", "--one-way", "10>20 7, 20>30 8"),
        ("u,v,oneway,length\n1,3,\"[False, True]\",5\n3,1,False,6\n", "--columns u,v,length,- --unit m --one-way", "1>3 5, 3>1 6"),
        ("c a comment\np sp 3 2\na 1 2 15\na 02 1 0\n", "--unit 0.1", "1>2 2, 2>1 0"),
    ];
    for (table, flags, roads) in tables {
        let (read, ran) = import(table, flags);
        assert_eq!((read.as_str(), ran.code), (roads, 0), "{table:?}: {}", ran.stderr);
    }
}

#[test]
fn nothing_that_changes_an_answer_is_guessed() {
    #[rustfmt::skip]
    let faults = [
        ("u,v,length\nA,B,1\n", "--one-way", ":1: column \"length\": the unit of the lengths is not stated"),
        ("u,v,length_km\nA,B,1\n", "--one-way --unit m", "another unit than --unit"),
        ("u,v,length_m\nA,B,1\nB,A,2\n", "", "from \"A\" to \"B\" has no equal row for the way back; give --one-way"),
        ("u,v,length_m,oneway\nA,B,1,\n", "", ":2: column \"oneway\": \"\" is no direction"),
        ("u,v,length_m,oneway\nA,B,1,T\n", "--one-way", ":2: column \"oneway\": \"T\" is no direction"),
        ("u,v,length_m\n\nA,B,\n", "--one-way", ":3: column \"length_m\": the cell is empty"),
        ("u,v,length_m\nA,B,-0.1\n", "--one-way", ":2: column \"length_m\": \"-0.1\" is negative"),
        ("u,v,length_m\nA,B,NaN\n", "--one-way", "\"NaN\" is not a number"),
        ("u,v,length_km\nA,B,3e6\n", "--one-way", "\"3e6\" is too long"),
        ("u,v,length_m\n,B,1\n", "--one-way", ":2: column \"u\": the cell is empty"),
        ("u,v,length_m\nA,B,1,5\n", "--one-way", ":2: the row has 4 cells"),
        ("u,v,length_m\nA,B,\"1,500\"\n", "--one-way", "\"1,500\" has a comma"),
        ("u;v;length_m\nA;B;1,5\nB;C;1.500\n", "--one-way", ":3: column \"length_m\": \"1.500\" does not have the decimal mark"),
        ("u;v;length_m\nA;B;400\nB;C;1.200\n", "--one-way", "look like 1.500 for fifteen hundred"),
        ("u,v,length_m,name\nA,B,1,\"Main\nB,C,2,Oak\n", "--one-way", ":2: a quote is opened and never closed"),
        ("u,v,length_m\n1.23457E+11,B,1\n", "--one-way", "has lost digits in a spreadsheet"),
        ("u,v,length,distance\nA,B,1,2\n", "--one-way --unit m", "both column \"length\" and column \"distance\""),
        ("u,v,minutes\nA,B,1\n", "--one-way", "no column is the length: the header has \"u\", \"v\", \"minutes\""),
        ("u,v,length,distance_km\nA,B,400,73\n", "--one-way", ":2: column \"length\": \"400\" disagrees with \"73\" in column \"distance_km\"; name the columns with --columns"),
        ("u,v,length_m,dist\nA,B,400,0.4\nB,C,400,9\n", "--one-way", ":3: column \"dist\": \"9\" disagrees"),
        ("a_node,b_node,direction,distance\n1,2,1,9\n", "--unit m", "if the direction is in \"direction\", name the columns"),
        ("u,v,length_m,oneway\n1,3,5,\"[False, True]\"\n", "", "give --columns u,v,length,- and --one-way"),
        ("u\tv\tlength_m\nA\t\\N\t1\n", "--one-way", ":2: column \"v\": the cell is empty"),
        ("u,v,length_km\n1,2,1,5\n2,3,2,5\n", "--one-way", ":2: the row has 4 cells"),
        ("u\tv\tkm\n1\t1\t2\t5\n2\t2\t3\t5\n3\t4\t5\n", "--one-way", ":4: the row has 2 cells, but the header has 3; it needs a number first"),
        ("Roads from A to B\nx,y,z\n", "--one-way", ":1: expected a header"),
        ("p sp 2000001 1\nnever read\n", "--unit m", ":1: the city has too many locations"),
        ("p sp 2 10000001\nnever read\n", "--unit m", ":1: the city has too many roads"),
        ("1,2,30\n", "--one-way --unit m", ":1: expected a header"),
        ("u,v,length_m\n", "--one-way", "no roads"),
        ("", "", "the input is empty"),
        ("a 1 2 3\n", "", "give --unit"),
        ("a 1 2 3\na 2 1 -3\n", "--unit m", ":2: the length \"-3\" is negative"),
        ("a 1 2 3\na 2 1\n", "--unit m", ":2: expected \"a SOURCE TARGET LENGTH\""),
        ("p sp 2 2\na 1 2 3\n", "--unit m", ":1: it announces 2 arcs, but the file has 1"),
        ("p sp 2 1\na 1 3 3\n", "--unit m", ":2: the target \"3\" is past the 2 nodes"),
        ("a 1 2 3\n", "--unit m --two-way", "leave out --two-way"),
        ("{\"locations\": []}", "--unit m", "leave out --unit"),
        ("<?xml version=\"1.0\"?>\n<graphml>", "", "export its roads as a CSV edge list"),
    ];
    for (table, flags, cause) in faults {
        let (read, ran) = import(table, flags);
        ran.assert_fails(1, "", cause);
        assert_eq!(read, "");
    }
}

#[test]
fn what_is_ignored_or_in_doubt_gets_one_warning() {
    #[rustfmt::skip]
    let doubts = [
        ("u,v,length_m,maxspeed,allowed_uses\nA,B,1,30,car\nB,C,1,30,car\n", "modes are ignored"),
        ("u,v,length_m,oneway\nA,B,1,true\n", "state another keep it (1 here)"),
        ("u,v,length_m,one_wya\nA,B,1,true\n", "\"one_wya\" is ignored; did you mean \"one_way\"?"),
        ("u,v,length_m\nA,B,0.45\nB,C,1.2\nC,D,0\n", "1 of 3 lengths round to 0 m"),
        ("u,v,length_m\nHome,B,1\nB,HOME.,1\n", "\"Home\" and \"HOME.\" look alike"),
        ("u,v,km,cost,reverse_cost\n1,2,1,2,2\n2,3,1,0.02,1000000\n3,4,1,1,2\n", ":3: warning: \"cost\" is \"0.02\" and \"reverse_cost\" is \"1000000\""),
        ("u,v,length_m,reverse_cost\n1,2,1000,72\n", "equally long both ways"),
        ("u,v,km,cost,reverse_cost,oneway\n1,2,1,2,2,FT\n", "\"FT\" is no direction, so"),
        ("u,v,length,length_km\nA,B,400,73\nB,C,400,73\n", "\"length_km\", which is the one used"),
        ("u,v,name,length_m,lanes\nA,B,x,1,2\nA,B,4000,2\nA,B,9,2\n", ":3: warning: the row has 4 cells, but the header has 5"),
        ("u,v,length_km,note\nA,B,1,5,\n", ":2: warning: the row has 5 cells, but the header has 4"),
        ("u\tv\tlength_m\n\"1\"\tA\tB\t1\n", "the first is taken as the row's number"),
        ("u,v,length_m,direction\nA,B,1,1\n", "column \"direction\" is ignored"),
        ("u,v,length_m,oneway,DIR_FLAG,junction\nA,B,1,0,-1,\n", "columns \"DIR_FLAG\", \"junction\" are ignored"),
        ("u,v,length_m,foot,bicycle,carbon\nA,B,1,no,no,1\n", "modes are ignored (\"foot\", \"bicycle\")"),
        ("u\tv\tlength_m\nA\tB\t1,500\n", "\",\" is read as the decimal mark"),
    ];
    for (table, warning) in doubts {
        let (_, ran) = import(table, "--two-way");
        assert_eq!((ran.code, ran.stderr.lines().count()), (0, 1), "{}", ran.stderr);
        assert_has(&ran.stderr, warning);
    }
}

#[test]
fn a_huge_length_for_the_way_back_gets_a_warning() {
    let (roads, ran) = import("u,v,cost,reverse_cost\nA,B,5,1000000\n", "--unit m");
    assert_eq!(roads, "A>B 5, B>A 1000000");
    assert_has(&ran.stderr, "only a negative cost closes a direction");
}

#[test]
fn names_that_may_not_be_locations_of_their_own_get_a_warning() {
    let warnings = |first: &str, second: &str| {
        import(format!("u\tv\tlength_m\n{first}\tA\t1\nA\t{second}\t1\n"), "--two-way").1.stderr
    };
    for name in ["NA", "nan", "NULL", "None", "<NA>", "#N/A", "#REF!", "-"] {
        assert_has(&warnings("B", name), &format!("{name:?} looks like a missing value"));
    }
    #[rustfmt::skip]
    let same = [
        ["100000", "1e+05"], ["2", "2.00000000000"], ["4019", "04019"], ["0", "000"], ["5", "+5"],
        ["1.5", "1.50"], ["-7", "-07"], ["0.001", "1e-3"],
    ];
    for [first, second] in same {
        assert_has(&warnings(first, second), &format!("{first:?} and {second:?} look alike"));
    }
    let long_ids = ["09007199254740992", "09007199254740993"];
    for [first, second] in [long_ids, ["1", "-1"], ["10", "1.000"], ["Nancy", "1e999999999999"]] {
        assert_eq!(warnings(first, second), "");
    }
}

#[test]
fn a_bad_byte_changes_no_other_cell() {
    let table = ["u,v,length_m,note\nBern,Zürich,1,\nZürich,Chur,2,caf".as_bytes(), b"\xc3\n"];
    assert_eq!(import(table.concat(), "--two-way").0, "Bern=Zürich 1, Zürich=Chur 2");
}

#[test]
fn gzip_may_be_padded_with_zeros() {
    let parts = [gzip("u,v,length_m\nA,B,1\n"), vec![0; 9], gzip("B,C,2\n"), vec![0; 100_000]];
    assert_eq!(import(parts.concat(), "--two-way").0, "A=B 1, B=C 2");
    import([&parts.concat()[..], b"junk"].concat(), "--two-way").1.assert_fails(1, "", "damaged");
}

#[test]
fn every_command_names_a_form_that_it_does_not_read() {
    let (folder, town) = (Folder::new(), "--city=examples/town/roads.csv");
    let geojson = r#"{"type": "FeatureCollection", "features": [{"from": 1, "to": 2}]}"#;
    let tntp = "<NUMBER OF ZONES> 2\n<ORIGINAL HEADER>~\tInit node\tTerm node\tLength\t;\n\
                <END OF METADATA>\n~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t6\t;\n";
    for (content, name, advice) in [
        (geojson, "this is GeoJSON", "for `vicecity import`"),
        (tntp, "this is a TNTP file", "for `vicecity import`"),
        ("// mine\n{\"locations\": []}", "this is JSON below a comment", "remove the comment"),
        ("/* mine * */ [{\"id\": \"a\"}]", "this is JSON below a comment", "remove the comment"),
    ] {
        let file = folder.write("file", content);
        for command in [
            &["import", &file, "--unit=m", "-o", &folder.path("out")][..],
            &["solve", "--city", &file],
            &["solve", &file],
            &["serve", "--listen=127.0.0.1:0", &format!("--city=a={file}")],
        ] {
            let ran = vicecity(command, "");
            ran.assert_fails(1, "", name);
            assert_has(&ran.stderr, advice);
        }
        let as_fleet = vicecity(&["solve", town, "--fleet", &file], "");
        as_fleet.assert_fails(1, "", &format!("{name}; give a table with vehicle"));
    }
    let as_trips = vicecity(&["solve", town], geojson);
    as_trips.assert_fails(1, "", "this is GeoJSON; give a table with origin");
}

#[test]
fn import_reports_and_a_failed_run_leaves_the_output_alone() {
    let folder = Folder::new();
    let output = folder.write("town.binpb", "precious");
    let roads = folder.write("roads.csv", fs::read("examples/town/roads.csv").unwrap());
    let import = |fleet: &str, output: &str| {
        vicecity(&["import", &roads, "--fleet", fleet, "-o", output], "")
    };
    let good = "examples/town/fleet.csv";
    #[rustfmt::skip]
    let faults = [
        ("Bike,15,Home\nBike,16,Park", "3: column \"speed_kmh\": \"16\" is a second speed for \"Bike\", which has 15 on line 2"),
        ("Walk,5,\nBike,15,Home\n\nBike,15,park", "5: column \"location\": unknown location \"park\"; did you mean"),
        ("Walk,5,\nBike,0,", "3: column \"speed_kmh\": the speed of \"Bike\" is 0"),
        ("Walk,4.5,", "2: column \"speed_kmh\": \"4.5\" is not a whole number"),
    ];
    for (rows, cause) in faults {
        let fleet = folder.write("fleet.csv", format!("vehicle,speed_kmh,location\n{rows}"));
        import(&fleet, &output).assert_fails(1, "", &format!("fleet.csv:{cause}"));
    }
    import(good, &roads).assert_fails(1, "", "is the file that is being read");
    import(good, &folder.path("absent/town.binpb")).assert_fails(1, "", "cannot write");
    assert_eq!(fs::read(&output).unwrap(), b"precious");

    let report = import(good, &output).stdout;
    assert_has(&report, "8 locations and 10 roads, 2 of them one-way");
    assert_has(&report, "7 of the locations (87.5%) can all reach each other");
    assert_has(&report, "1 cannot, such as \"Lighthouse\"");
    assert_has(&report, "\"length_m\" as the length, \"one_way\" as the direction; none ignored");
    assert_has(&report, "The fleet's columns: \"vehicle\" as the vehicle");
    let city = City::decode(fs::read(&output).unwrap().as_slice()).unwrap();
    assert_eq!((city.vehicles.len(), &*city.locations[1].vehicle), (3, "Bike"));
}

/// One way in which a table is saved.
fn saved(rng: &mut Rng, mut rows: Vec<Vec<String>>) -> Vec<u8> {
    let separator = rng.choice([",", ";", "\t"]).unwrap();
    let (is_quoted, mut order) = (rng.bool(), Vec::from_iter(0..=rows[0].len()));
    rng.shuffle(&mut order);
    if rng.bool() {
        rows[0].iter_mut().for_each(|name| *name = name.to_uppercase());
    }
    let mut text = rng.choice(["", "Données du réseau\n\n"]).unwrap().to_owned();
    for mut row in rows {
        row.push(format!("\"Café{separator} \"\"old\"\"\""));
        let cell = |&position: &usize| {
            let cell = if separator == ";" {
                row[position].replace('.', ",")
            } else {
                row[position].clone()
            };
            if is_quoted && !cell.starts_with('"') { format!("\"{cell}\"") } else { cell }
        };
        text += &(Vec::from_iter(order.iter().map(cell)).join(separator) + "\n");
        if rng.usize(..10) == 0 {
            text += &(separator.repeat(rng.usize(..3)) + "\n");
        }
    }
    let text = text.replace('\n', rng.choice(["\n", "\r\n", "\r"]).unwrap());
    let with_bom = format!("\u{feff}{text}");
    let bytes =
        [windows_1252(&text), text.into(), utf16(&with_bom, u16::to_le_bytes), with_bom.into()];
    let bytes = rng.choice(bytes).unwrap();
    rng.choice([gzip(&bytes), zstd(&bytes), bytes.clone(), bytes]).unwrap()
}

fn table<T, const N: usize>(
    header: [&str; N],
    items: &[T],
    row: impl Fn(&T) -> [String; N],
) -> Vec<Vec<String>> {
    [header.map(String::from)].into_iter().chain(items.iter().map(row)).map(Vec::from).collect()
}

/// A file's content, and the flags that it needs.
type Form = (Vec<u8>, &'static [&'static str]);

/// A city in every form, and its fleet as a table.
fn forms(rng: &mut Rng, city: &City, fleet: &Fleet) -> ([Form; 5], Vec<u8>) {
    let edges = |header, id_ending: &str, scale: f64| {
        table(header, &city.roads, |road| {
            let length = (f64::from(road.distance()) / scale).to_string();
            [road.source.clone() + id_ending, road.target.clone(), length, road.one_way.to_string()]
        })
    };
    let mut dimacs = String::new();
    for road in &city.roads {
        let ends = [[&road.source, &road.target], [&road.target, &road.source]];
        for [tail, head] in &ends[..if road.one_way { 1 } else { 2 }] {
            dimacs += &format!("a {tail} {head} {}0\n", road.distance());
        }
    }
    let speed = |name: &str| {
        fleet.vehicles.iter().find(|it| it.name == name).unwrap().speed_kmh.to_string()
    };
    let mut spots = Vec::from_iter(fleet.vehicles.iter().map(|it| (&it.name, "")));
    spots.extend(fleet.parked.iter().map(|it| (&it.vehicle, it.name.as_str())));
    let spots = table(["vehicle", "speed_kmh", "location"], &spots, |&(name, at)| {
        [name.clone(), speed(name), at.into()]
    });
    let forms: [Form; 5] = [
        (saved(rng, edges(["source", "target", "length_km", "one_way"], ".0", 1_000.0)), &[]),
        (
            saved(rng, edges(["from_node_id", "to_node_id", "length", "directed"], "", 1.0)),
            &["--unit=m"],
        ),
        (dimacs.into(), &["--unit=0.1"]),
        (serde_json::to_vec_pretty(city).unwrap(), &[]),
        (city.encode_to_vec(), &[]),
    ];
    (forms, saved(rng, spots))
}

/// Only locations that a road touches are in an edge list.
fn network(rng: &mut Rng) -> (City, Fleet) {
    let mut city = street_grid(rng, 5);
    city.locations.retain(|it| {
        city.roads.iter().any(|road| road.source == it.name || road.target == it.name)
    });
    let fleet = any_fleet(rng, &city);
    (city, fleet)
}

#[test]
fn a_network_gives_one_answer_in_every_form_and_dialect() {
    let folder = Folder::new();
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (city, fleet) = network(rng);
        let whole = refitted(&city, &fleet);
        let trips = Vec::from_iter((0..10).map(|_| any_trip(rng, &whole)));
        let line = |ms: i64| format!("{}.{:03}\n", ms / 60_000, ms / 60 % 1_000);
        let expected = trips
            .iter()
            .map(|it| naive::fastest_ms(&whole, it).map_or("UNREACHABLE\n".into(), line));
        let expected = String::from_iter(expected);
        let trips = table(["origin", "destination", "vehicle", "change_seconds"], &trips, |it| {
            let change = it.change_seconds.map(|it| it.to_string()).unwrap_or_default();
            [it.origin.clone(), it.destination.clone(), it.vehicle.clone(), change]
        });
        let (forms, fleet) = forms(rng, &city, &fleet);
        let fleet = folder.write("fleet", fleet);
        for (position, (content, flags)) in forms.into_iter().enumerate() {
            let city = folder.write("city", content);
            let ran = vicecity(
                &[&["solve", "--city", &city, "--fleet", &fleet], flags].concat(),
                saved(rng, trips.clone()),
            );
            assert_eq!(
                (ran.code, &ran.stdout),
                (0, &expected),
                "seed {seed}, form {position}: {}",
                ran.stderr
            );
        }
    }
}

#[test]
fn mutated_files_never_panic_a_reader() {
    let pieces: [&[u8]; 12] = [
        b"\"",
        b",",
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"-",
        b"1e999",
        b"{",
        b"]",
        b"\\",
        "é۵".as_bytes(),
    ];
    let (folder, mut codes) = (Folder::new(), [0; 2]);
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let (city, fleet) = network(rng);
        let (forms, fleet) = forms(rng, &city, &fleet);
        let (content, flags) = rng.choice(forms).unwrap();
        let [origin, destination] = [0, 1].map(|it| &city.locations[it].name);
        let trips = format!("id,origin,destination,vehicle\n\"x\",{origin},{destination},New0\n");
        let json = format!(
            "[{{\"city\": {}}},\n{{\"sameCity\": true}}]",
            serde_json::to_string(&city).unwrap()
        );
        let mut files = [content, fleet, trips.into(), json.into()];
        let (which, piece) = (rng.usize(..4), rng.choice(pieces).unwrap());
        let start = rng.usize(..files[which].len());
        let end = files[which].len().min(start + rng.choice([0, 1, 5, 10_000]).unwrap());
        files[which].splice(start..end, piece.iter().copied());

        let [city, fleet, trips, json] =
            std::array::from_fn(|it| folder.write(&it.to_string(), &files[it]));
        let ran = match which {
            3 => vicecity(&["solve", &json], ""),
            _ => vicecity(
                &[&["solve", "--city", &city, "--fleet", &fleet, &trips], flags].concat(),
                "",
            ),
        };
        assert!(ran.code <= 1 && !ran.stderr.contains("panicked"), "seed {seed}: {}", ran.stderr);
        codes[ran.code as usize] += 1;
    }
    assert!(codes.iter().all(|&count| count > 20), "{codes:?}");
}
