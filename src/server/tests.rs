//! No input makes a case panic, so this test plants one in a real server.

use clap::Parser;
use tonic::Code;

use super::{Secrets, Server, Settings};
use crate::wire::proto::route_service_client::RouteServiceClient;
use crate::wire::proto::test_case::CitySource;
use crate::wire::proto::test_result::Outcome;
use crate::wire::proto::{City, ErrorReason, Location, TestCase, Trip};

pub const PANICKING_ID: &str = "panic";

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    settings: Settings,
}

fn case(id: &str, locations: usize) -> TestCase {
    let location = |number| Location { name: format!("Place{number}"), ..Location::default() };
    TestCase {
        id: id.into(),
        city_source: Some(CitySource::City(City {
            locations: (0..locations).map(location).collect(),
            ..City::default()
        })),
        trip: Some(Trip {
            origin: "Place0".into(),
            destination: "Place0".into(),
            ..Trip::default()
        }),
        ..TestCase::default()
    }
}

#[tokio::test]
async fn a_panic_is_only_that_cases_internal_error() {
    let flags = Flags::parse_from(["serve", "--listen=127.0.0.1:0", "--threads=1"]);
    let secrets = Secrets::read(&flags.settings).unwrap().into();
    let server =
        Server::bind(&flags.settings, &secrets, std::sync::mpsc::channel().1).await.unwrap();
    let url = format!("http://{}", server.listener.address().unwrap());
    tokio::spawn(server.run(std::future::pending()));
    let mut client = RouteServiceClient::connect(url).await.unwrap();

    for (place, locations) in [("on the spot", 1), ("on the pool", 20_000)] {
        let cases = ["before", PANICKING_ID, "after"].map(|id| case(id, locations));
        let call = client.solve_stream(tokio_stream::iter(cases)).await;
        let mut results = call.unwrap().into_inner();
        let mut next = async || results.message().await.unwrap();

        assert_eq!(next().await.unwrap().answer, "0.000", "{place}");
        let Some(Outcome::Error(error)) = next().await.unwrap().outcome else {
            panic!("no error {place}");
        };
        assert_eq!(error.reason(), ErrorReason::Internal, "{place}");
        assert_eq!(next().await.unwrap().answer, "0.000", "{place}");
        assert_eq!(next().await, None, "{place}");
    }
    let status = client.solve(case(PANICKING_ID, 1)).await.unwrap_err();
    assert_eq!(status.code(), Code::Internal);
}
