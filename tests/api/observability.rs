//! Health, reflection, logs, metrics, and the page that documents them.

use serde_json::Value;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use vicecity::v1::TestCase;

use crate::calls::{OpenStream, assert_has};
use crate::command::vicecity;
use crate::support::cities::*;
use crate::support::server::{ROUTES, Server};

const HOSTILE: &str = "evil\"} 1\n\x1b[2J";

fn mixed_cases() -> Vec<TestCase> {
    let named = |trip| TestCase { id: HOSTILE.into(), ..same_city(trip) };
    vec![case(town()), case(town()), named(trip("", "Island")), named(trip(HOSTILE, ""))]
}

#[tokio::test]
async fn health_covers_the_server_and_the_service() {
    let server = Server::start(&[]);
    let mut health = HealthClient::new(server.channel().await);
    for service in ["", "vicecity.v1.RouteService"] {
        let response = health.check(HealthCheckRequest { service: service.into() }).await;
        assert_eq!(response.unwrap().get_ref().status(), ServingStatus::Serving);
    }
}

#[tokio::test]
async fn both_versions_of_reflection_serve_the_schema() {
    let server = Server::start(&[]);
    macro_rules! check {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::*;
            let symbol = "vicecity.v1.RouteService".into();
            let request = server_reflection_request::MessageRequest::FileContainingSymbol(symbol);
            let request =
                ServerReflectionRequest { message_request: Some(request), host: "".into() };
            let channel = server.channel().await;
            let mut client = server_reflection_client::ServerReflectionClient::new(channel);
            let call = client.server_reflection_info(tokio_stream::once(request)).await;
            let response = call.unwrap().into_inner().message().await.unwrap().unwrap();
            assert_has(
                &String::from_utf8_lossy(&prost::Message::encode_to_vec(&response)),
                "SolveStream",
            );
        }};
    }
    check!(v1);
    check!(v1alpha);
}

#[tokio::test]
async fn the_log_has_a_line_for_each_call_and_none_for_each_case() {
    let server = Server::start(&["--log-format=json"]);
    server.solve_all(mixed_cases()).await;
    let log = server.log_with("SolveStream");
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let [_metrics, _listening, call] = lines.as_slice() else { panic!("{log}") };
    assert_eq!((&call["code"], &call["results"]), (&"Ok".into(), &4.into()));
}

#[tokio::test]
async fn a_callers_text_cannot_forge_a_log_line() {
    let server = Server::start(&["--log-level=debug"]);
    server.solve_all(mixed_cases()).await;
    let bad = TestCase { trip: Some(trip(HOSTILE, "")), ..case(town()) };
    server.client().await.solve(bad).await.unwrap_err();
    let log = server.log_with("InvalidArgument");
    assert_eq!(log.matches("evil").count(), 3, "{log}");
    assert!(!log.contains('\x1b') && log.lines().all(|line| line.starts_with("20")), "{log}");
}

#[tokio::test]
async fn metrics_count_cases_and_never_carry_a_callers_text() {
    let server = Server::start(&[]);
    let mut stream = OpenStream::new(&mut server.client().await).await;
    for case in mixed_cases() {
        stream.ask(case).await;
    }
    for (series, value) in [
        (ROUTES, 2.0),
        (r#"cases_total{outcome="unreachable"}"#, 1.0),
        (r#"cases_total{outcome="error"}"#, 1.0),
        ("solve_seconds_count", 4.0),
        ("open_streams", 1.0),
        ("open_connections", 1.0),
        (r#"refusals_total{reason="CASE_LIMIT"}"#, 0.0),
        (r#"calls_total{method="SolveText",code="Internal"}"#, 0.0),
    ] {
        assert_eq!(server.metric(series), value, "{series}");
    }
    assert!(!server.http_get("/metrics").contains("evil"));
    assert!(server.http_get("/").starts_with("HTTP/1.1 404"));
}

#[test]
fn metrics_are_off_by_default() {
    let mut command = Server::command(&[]);
    command.env_remove("VICECITY_METRICS_LISTEN");
    assert!(!Server::spawn(command).log_with("listening on").contains("metrics"));
}

#[test]
fn every_flag_has_a_variable_and_the_docs_name_every_flag_metric_and_refusal() {
    let page = include_str!("../../docs/operations.md");
    let help = vicecity(&["serve", "--help"], "").stdout;
    let flags = help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next());
    let flags: Vec<_> = flags.collect();
    assert!(flags.len() > 20);
    for flag in flags {
        assert_has(&help, &format!("VICECITY_{}=", flag.to_uppercase().replace('-', "_")));
        assert_has(page, &format!("`--{flag}`"));
    }
    let metrics = Server::start(&[]).http_get("/metrics");
    let names = metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    let reasons = metrics.split("reason=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let names: Vec<_> = names.chain(reasons).collect();
    assert!(names.len() > 10);
    for name in names {
        assert_has(page, &format!("`{name}"));
    }
}

#[test]
fn a_fleet_too_slow_for_the_shortcuts_is_logged_and_still_answered() {
    use serde_json::json;
    // A quarter of it takes over 2⁴⁰ ms at 1 km/h.
    const RING: u32 = 4_000;
    let road = |from: u32| json!({"source": from.to_string(), "target": ((from + 1) % RING).to_string(), "distance": 500});
    let city = json!({
        "locations": Vec::from_iter((0..RING).map(|it| json!({"name": it.to_string()}))),
        "roads": Vec::from_iter((0..RING).map(road)),
    });
    let folder = crate::command::Folder::new();
    let server =
        Server::start(&[&format!("--city=ring={}", folder.write("city", city.to_string()))]);
    let fleet = folder.write("fleet", "vehicle,kmh,node,walking\nCrawl,1,,true\n");
    let flags = [
        "solve",
        "--server",
        &server.url(),
        "--known-city=ring",
        "--fleet",
        &fleet,
        "--from=0",
        "--to=2",
    ];
    assert_eq!(crate::command::vicecity(&flags, "").stdout, "60000.000\n");
    let log = server.log_with("left a city unprepared for a stream's fleet");
    assert_has(&log, "a shortcut would be too long");
}
