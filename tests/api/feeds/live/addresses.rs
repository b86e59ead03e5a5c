//! What is done with a feed's URL: its secrets, its certificate, proxies and redirects.

use super::*;
use crate::calls::assert_has;
use crate::command::vicecity;

#[tokio::test]
async fn a_query_and_a_password_are_sent_but_never_shown() {
    let (web, town) = (FeedServer::start(true), Town::new());
    let red = Operator::new(&web, "red", 0);
    red.publish(
        "gbfs",
        0,
        json!({"feeds": [{"name": BIKES, "url": "free_bike_status.json?s3cret"}]}),
    );
    let url = red.url().replace("://", "://me:s3cret%40@") + "?key=s3cret";
    let mut command = command(&town, &web, &[url]);
    command.arg("--log-level=trace");
    let server = Server::spawn(command);
    assert_eq!(solve(&server).await, RIDE);
    let requests = web.requests("");
    assert_has(&requests[0].head, "/gbfs.json?key=s3cret ");
    // That is `me:s3cret@`.
    requests.iter().for_each(|it| assert_has(&it.head, "authorization: Basic bWU6czNjcmV0QA=="));

    red.set(BIKES, Reply::Head("403 No".into()));
    let listed = eventually(async || feeds(&server).await, |all| !all[0].error.is_empty()).await;
    for shown in [format!("{listed:?}"), server.log_with("HTTP 403"), server.http_get("/metrics")] {
        assert!(!shown.contains("s3cret"), "{shown}");
    }
}

#[test]
fn a_mistake_in_the_flag_stops_the_start_and_shows_no_secret() {
    let (web, town) = (FeedServer::start(false), Town::new());
    let (city, url) = (format!("--city=town={}", town.0.path("city")), web.url("/gbfs.json"));
    for (value, code, cause) in [
        (format!("{url}?s3cret"), 2, "NAME=URL"),
        (format!("{url}?s3cret&a=b"), 1, "NAME=URL"),
        (format!("town={url}?key=a,s3cret"), 2, "%2C"),
        (format!("town={url}?key=a,s3cret&a=b"), 1, "%2C"),
        (format!("town={url}?s3cret,town={url}?s3cret"), 1, "gbfs.json twice"),
        ("town=http://me:s3cret@127.0.0.1:port/".into(), 1, "a bad URL: invalid port number"),
        ("town=127.0.0.1/gbfs.json?s3cret".into(), 1, "start a URL with https://"),
    ] {
        let ran = vicecity(&["serve", "--listen=127.0.0.1:0", &city, "--fleet", &value], "");
        ran.assert_fails(code, "", cause);
        assert!(!ran.stderr.contains("s3cret"), "{}", ran.stderr);
    }
}

#[tokio::test]
async fn a_redirect_to_https_is_followed_without_the_password_if_it_is_trusted() {
    let (plain, secure, town) = (FeedServer::start(false), FeedServer::start(true), Town::new());
    plain.set("/", Reply::redirect(&Operator::new(&secure, "red", 0).url()));
    let urls = [plain.url("/").replace("://", "://me:s3cret@")];
    let trusting = Server::spawn(command(&town, &secure, &urls));
    assert_eq!(solve(&trusting).await, RIDE);
    assert!(secure.requests("").iter().all(|it| !it.head.contains("authorization")));

    let wary = Server::spawn(command(&town, &FeedServer::start(true), &urls));
    assert_has(&feeds(&wary).await[0].error, "invalid peer certificate");
}

#[tokio::test]
async fn a_proxy_is_used_but_not_for_loopback() {
    let (web, proxy, town) = (FeedServer::start(false), FeedServer::start(false), Town::new());
    // Only the proxy hears this name, and it refuses.
    let urls = [Operator::new(&web, "red", 0).url(), "https://feed.invalid/gbfs.json".into()];
    let mut command = command(&town, &web, &urls);
    for variable in ["ALL_PROXY", "all_proxy", "NO_PROXY", "no_proxy"] {
        command.env_remove(variable);
    }
    command.env("HTTPS_PROXY", proxy.url("")).env("HTTP_PROXY", proxy.url(""));
    let server = Server::spawn(command);
    assert_eq!(solve(&server).await, RIDE);
    assert_has(&feeds(&server).await[1].error, "proxy");
    let mut asked = Vec::from_iter(proxy.requests("").into_iter().map(|it| it.path));
    asked.dedup();
    assert_eq!(asked, ["feed.invalid:443"]);
}

#[tokio::test]
async fn an_operators_name_cannot_forge_a_metric_or_a_log_line() {
    let web = FeedServer::start(false);
    let red = Operator::new(&web, "red", 0);
    red.publish("system_information", 0, json!({"system_id": "evil\"} 1\n\x1b[2J"}));
    let server = serve(&[&red], &[]);
    red.set(BIKES, Reply::Head("500 Oops".into()));
    let log = server.log_with("HTTP 500");
    assert!(!log.contains('\x1b') && log.lines().all(|line| line.starts_with("20")), "{log}");
    assert_eq!(
        server.metric(&series("vehicles", "evil\\\"} 1\u{fffd}\u{fffd}[2J", Some("placed"))),
        1.0
    );
}
