//! Streams many cases over one connection: `cargo run --example stream [URL]`.

use std::{error::Error, io::Write, time::Duration};

use vicecity::v1::route_service_client::RouteServiceClient;
use vicecity::v1::{City, Location, Road, TestCase, Trip, Vehicle};
use vicecity::v1::{test_case::CitySource, test_result::Outcome};

const DEADLINE: Duration = Duration::from_secs(60);

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let url = std::env::args().nth(1).unwrap_or("http://127.0.0.1:50051".into());
    let mut client = RouteServiceClient::connect(vicecity::endpoint(url)?).await?;

    // tonic pulls cases only as flow control allows, and sends them while we read.
    let mut request = tonic::Request::new(tokio_stream::iter(cases()));
    request.set_timeout(DEADLINE);
    let mut results = client.solve_stream(request).await?.into_inner();
    let mut out = std::io::stdout();
    while let Some(result) = results.message().await? {
        match result.outcome {
            Some(Outcome::Route(_)) => writeln!(out, "{}: {} minutes", result.id, result.answer),
            Some(Outcome::Unreachable(_)) => writeln!(out, "{}: unreachable", result.id),
            Some(Outcome::Error(error)) => {
                writeln!(out, "{}: {}: {}", result.id, error.field, error.message)
            }
            _ => writeln!(out, "{}: an outcome newer than this client", result.id),
        }?;
    }
    Ok(())
}

/// The first case carries the city, and the others reuse it.
fn cases() -> impl Iterator<Item = TestCase> {
    let again = |id: String, trip: Trip| TestCase {
        id,
        city_source: Some(CitySource::SameCity(true)),
        trip: Some(trip),
        ..TestCase::default()
    };
    let to = |destination: &str| Trip { destination: destination.into(), ..Trip::default() };
    let first = [
        TestCase {
            id: "hotel".into(),
            city_source: Some(CitySource::City(city())),
            ..TestCase::default()
        },
        again("island".into(), to("Island")),
        again("typo".into(), to("garage")),
    ];
    let slower_changes = (0..100).map(move |minutes| {
        let trip = Trip { change_seconds: Some(minutes * 60), ..Trip::default() };
        again(format!("change-{minutes}"), trip)
    });
    first.into_iter().chain(slower_changes)
}

fn city() -> City {
    let vehicles = [("Bike", 60), ("Car", 300)];
    let locations = [("PayPhone", "Bike"), ("Garage", "Car"), ("WKCharriot", ""), ("Island", "")];
    let roads = [("PayPhone", "Garage", 1), ("PayPhone", "WKCharriot", 99)];
    let mut city = City::default();
    for (name, speed_kmh) in vehicles {
        city.vehicles.push(Vehicle { name: name.into(), speed_kmh });
    }
    for (name, vehicle) in locations {
        city.locations.push(Location { name: name.into(), vehicle: vehicle.into() });
    }
    for (source, target, distance) in roads {
        let (source, target) = (source.into(), target.into());
        city.roads.push(Road { source, target, distance: Some(distance), ..Road::default() });
    }
    city
}
