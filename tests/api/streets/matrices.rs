//! Seeded random matrices, cell by cell against `Solve` and the naive solver. A failure names its seed.

use fastrand::Rng;
use vicecity::proto::{
    City, ErrorReason, KnownCity, Location, MatrixRequest, MatrixRow, TestResult, Trip,
    matrix_request::CitySource, test_result::Outcome,
};

use super::drawing::draw;
use super::random_zones::any_point;
use super::rounds::{SEEDS, ZONED, rounds};
use crate::calls::proto::{OpenStream, solve_matrix};
use crate::command::Folder;
use crate::random::contest_city;
use crate::support::messages::*;
use crate::support::naive;
use crate::support::naive_streets::Streets;
use crate::support::server::{SINGLE, SWEPT, Server};

/// With the processor's widest vectors, and without.
fn servers(flags: &[&str]) -> [Server; 2] {
    let mut portable = Server::command(flags);
    portable.env("VICECITY_NO_SIMD", "1");
    [Server::start(flags), Server::spawn(portable)]
}

fn named_places(rng: &mut Rng, city: &City, count: usize) -> Vec<Location> {
    (0..count).map(|_| entry(&rng.choice(&city.locations).unwrap().name, "", "")).collect()
}

fn request(
    source: CitySource,
    [origins, destinations]: [Vec<Location>; 2],
    trip: &Trip,
) -> MatrixRequest {
    let mut trip = trip.clone();
    (trip.origin, trip.destination) = Default::default();
    build(|it: &mut MatrixRequest| {
        (it.city_source, it.origins, it.destinations, it.trip) =
            (Some(source), origins, destinations, Some(trip));
    })
}

/// Each cell's trip, row by row.
fn trips(request: &MatrixRequest, least_range: Option<i32>) -> Vec<Trip> {
    let mut trips = Vec::new();
    for from in &request.origins {
        for to in &request.destinations {
            let mut trip = request.trip.clone().unwrap();
            (trip.origin, trip.origin_point) = (from.name.clone(), from.point);
            (trip.destination, trip.destination_point) = (to.name.clone(), to.point);
            trip.min_range_meters = trip.min_range_meters.or(least_range);
            trips.push(trip);
        }
    }
    trips
}

/// Checks `rows` against the `results` of their trips, and returns each cell that has a time or -1.
fn check(
    seed: u64,
    rows: &[MatrixRow],
    trips: &[Trip],
    results: &[TestResult],
) -> Vec<(Trip, i64)> {
    let (width, mut cells) = (trips.len() / rows.len(), Vec::new());
    for (position, (trip, result)) in trips.iter().zip(results).enumerate() {
        let (row, column) = (&rows[position / width], position % width);
        assert_eq!(row.index as usize, position / width);
        let expected = match (result.outcome.as_ref().unwrap(), &row.error) {
            (Outcome::Error(error), Some(_)) => {
                assert!(
                    [ErrorReason::NoVehicle, ErrorReason::NoRoadNearby].contains(&error.reason()),
                    "seed {seed}: {error:?}"
                );
                continue;
            }
            // Only a trip that goes nowhere needs no vehicle.
            (Outcome::Route(route), Some(error)) => {
                assert_eq!(
                    (route.duration_ms, error.reason()),
                    (0, ErrorReason::NoVehicle),
                    "seed {seed}"
                );
                continue;
            }
            (Outcome::Route(route), None) => route.duration_ms,
            (Outcome::Error(error), None) => {
                assert_eq!(
                    (error.reason(), &*error.field),
                    (ErrorReason::NoRoadNearby, "trip.destination_point")
                );
                -1
            }
            (_, error) => {
                assert_eq!(error, &None, "seed {seed}");
                -1
            }
        };
        assert_eq!(row.durations_ms[column], expected, "seed {seed}: {trip:?}");
        cells.push((trip.clone(), expected));
    }
    cells
}

async fn ask_each(stream: &mut OpenStream, trips: &[Trip]) -> Vec<TestResult> {
    let case = |trip: &Trip| {
        let mut case = same_city();
        case.trip = Some(trip.clone());
        case
    };
    stream.ask_all(trips.iter().map(case)).await
}

#[tokio::test]
async fn each_cell_is_what_solve_and_the_naive_solver_give() {
    let (servers, mut past_32_bits) = (servers(&["--threads=2"]), 0);
    let mut stream = OpenStream::new(&servers[0]).await;
    for seed in (0..60).chain(SEEDS..SEEDS + 30).chain(ZONED..ZONED + 90) {
        let (rng, round) = (&mut Rng::with_seed(seed), rounds(seed).remove(0));
        stream.ask_all([case(round.city.clone()), prepare()]).await;
        let sides = match seed % 16 {
            0 => [34, 33],
            // These are swept back from their destinations.
            1..6 => [40, 3],
            _ => [12, 10],
        };
        let ends = sides.map(|count| named_places(rng, &round.city, count));
        let request = request(CitySource::City(round.city.clone()), ends, &round.trips[0]);
        let rows = solve_matrix(&servers[0], request.clone()).await.unwrap();
        assert_eq!(solve_matrix(&servers[1], request.clone()).await.unwrap(), rows, "seed {seed}");

        let trips = trips(&request, Some(1_000));
        let cells = check(seed, &rows, &trips, &ask_each(&mut stream, &trips).await);
        past_32_bits += cells.iter().filter(|it| it.1 > 1 << 32).count();
        let streets = Streets::new(&round.city, &[]);
        // It is slow, and other tests hold `Solve` to it.
        for (trip, cell) in cells.iter().step_by(7) {
            assert_eq!(streets.fastest_ms(trip).unwrap_or(-1), *cell, "seed {seed}: {trip:?}");
        }
    }
    let [swept, single] = [SWEPT, SINGLE].map(|it| servers[0].metric(it));
    assert!(
        past_32_bits > 200 && single > 200.0 && swept > 4.0 * single,
        "{past_32_bits} {swept} {single}"
    );
}

/// A round relaxes all of a layer's arcs if it has much news, and else only some. These cities mix both.
#[tokio::test]
async fn a_crowd_of_slow_vehicles_hands_on_to_a_few_fast_ones() {
    let server = Server::start(&[]);
    let mut stream = OpenStream::new(&server).await;
    for seed in 0..10 {
        let rng = &mut Rng::with_seed(seed);
        let mut city = draw("", &[], &[]);
        city.locations.extend((0..80).map(|it| entry(&it.to_string(), "", "")));
        for at in 1..80 {
            let rule = rng.choice(["street", "steps", "highway"]).unwrap();
            // Anyone can walk the whole line, but a ride soon ends.
            for rule in ["steps", rule] {
                let mut road = draw("A-B", &[], &[]).roads.remove(0);
                (road.source, road.target) = ((at - 1).to_string(), at.to_string());
                (road.distance, road.rule) = (Some(rng.i32(50..500)), rule.into());
                city.roads.push(road);
            }
            let vehicle = if rng.u8(..8) == 0 { "Car" } else { "Bike" };
            city.parked.push(entry(&at.to_string(), vehicle, ""));
        }
        stream.ask_all([case(city.clone()), prepare()]).await;
        let ends = [2, 60].map(|count| named_places(rng, &city, count));
        let request = request(CitySource::City(city), ends, &Trip::default());
        let (rows, trips) =
            (solve_matrix(&server, request.clone()).await.unwrap(), trips(&request, None));
        check(seed, &rows, &trips, &ask_each(&mut stream, &trips).await);
    }
    assert_eq!(server.metric(SWEPT), 1_200.0);
}

#[tokio::test]
async fn a_trip_that_starts_in_a_stranded_vehicle_walks_on_to_the_next() {
    let city = draw("A#B#C#D#E#F#G-----H", &[["G", "Bike", ""]], &[]);
    let (server, trip) = (Server::start(&[]), build(|it: &mut Trip| it.vehicle = "Car".into()));
    for (origin, minutes_on_foot) in ["A", "B", "C", "D", "E", "F"].into_iter().zip((1..=6).rev()) {
        let ends = [(origin, 1), ("H", 101)].map(|(name, count)| vec![entry(name, "", ""); count]);
        let rows =
            solve_matrix(&server, request(CitySource::City(city.clone()), ends, &trip)).await;
        assert_eq!(rows.unwrap()[0].durations_ms, [minutes_on_foot * 60_000 + 160_000; 101]);
    }
}

#[tokio::test]
async fn points_gaps_fleets_and_closures_are_as_in_a_trip() {
    let (folder, seeds) = (Folder::new(), ZONED + 100..ZONED + 160);
    let flags = Vec::from_iter(seeds.clone().map(|seed| {
        let city = prost::Message::encode_to_vec(&rounds(seed)[0].city);
        format!("--city={seed}={}", folder.write(&format!("{seed}.binpb"), city))
    }));
    let server = Server::start(&Vec::from_iter(flags.iter().map(String::as_str)));
    let (mut stream, mut unplaced, mut refused) = (OpenStream::new(&server).await, 0, 0);
    for seed in seeds {
        let (rng, mut round) = (&mut Rng::with_seed(seed), rounds(seed).remove(1));
        let mut known: KnownCity = match round.change.city_source.take() {
            Some(vicecity::proto::test_case::CitySource::KnownCity(known)) => known,
            other => panic!("{other:?}"),
        };
        known.name = seed.to_string();
        stream.ask(known_city(&known.name, known.fleet.clone(), Some(&round.closed))).await;
        let mut any_end = || build(|it: &mut Location| it.point = Some(any_point(rng)));
        let [origins, mut destinations] =
            [9, 6].map(|count| Vec::from_iter((0..count).map(|_| any_end())));
        destinations.push(origins[0].clone());
        destinations.extend(named_places(rng, &round.city, 2));
        let trip = &mut round.trips[0];
        trip.time_gaps = round.city.vehicles.iter().any(|it| it.walking) && rng.bool();
        trip.snap_meters = rng.bool().then_some(60);
        let request = request(CitySource::KnownCity(known), [origins, destinations], trip);
        let mut rows = solve_matrix(&server, request.clone()).await.unwrap();

        let trips = trips(&request, Some(1_000));
        let results = ask_each(&mut stream, &trips).await;
        for column in rows[0].unplaced_destinations.clone().into_iter().map(|it| it as usize) {
            assert!(rows.iter().all(|it| it.error.is_some() || it.durations_ms[column] == -1));
            unplaced += 1;
            // A trip between equal points needs no road for its last walk.
            if column == 6 && rows[0].error.is_none() {
                rows[0].durations_ms[column] = 0;
            }
        }
        refused += rows.iter().filter(|it| it.error.is_some()).count();
        check(seed, &rows, &trips, &results);
    }
    assert!(
        unplaced > 20 && refused > 20 && server.metric(SWEPT) > 1_000.0,
        "{unplaced} {refused}"
    );
}

#[tokio::test]
async fn a_city_with_no_street_rules_has_the_contests_answers() {
    let server = Server::start(&[]);
    let (mut stream, mut timed) = (OpenStream::new(&server).await, 0);
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let plain = contest_city(rng);
        let city: City = convert(&plain);
        stream.ask(case(city.clone())).await;
        // The larger ones are prepared.
        let ends = [(); 2].map(|()| named_places(rng, &city, if seed % 2 == 0 { 4 } else { 11 }));
        let request = request(CitySource::City(city), ends, &Trip::default());
        let (rows, trips) =
            (solve_matrix(&server, request.clone()).await.unwrap(), trips(&request, None));
        for (trip, cell) in
            check(seed, &rows, &trips, &ask_each(&mut stream, &trips).await).iter().step_by(5)
        {
            assert_eq!(
                naive::fastest_ms(&plain, &convert(trip)).unwrap_or(-1),
                *cell,
                "seed {seed}: {trip:?}"
            );
            timed += usize::from(*cell > 0);
        }
    }
    assert!(timed > 100, "{timed}");
}

/// With one change, only the car leads to D. The walk to it is too long for a lane, but the ride is not.
/// The bike at B makes the ride overwrite the walk's time there, which was the only sign of that.
#[tokio::test]
async fn a_long_walk_is_not_hidden_by_a_ride_that_leaves_no_change() {
    let mut city = draw("A-B-C=D", &[["A", "Bike", ""], ["B", "Bike", ""], ["C", "Car", ""]], &[]);
    city.roads[..2].iter_mut().for_each(|it| it.distance = Some(2_000_000));
    let ends = ["A", "D"].map(|name| vec![entry(name, "", ""); 11]);
    let trip = build(|it: &mut Trip| it.max_changes = Some(1));
    let rows =
        solve_matrix(&Server::start(&[]), request(CitySource::City(city), ends, &trip)).await;
    assert_eq!(rows.unwrap()[0].durations_ms, [2_400_064_000; 11]);
}
