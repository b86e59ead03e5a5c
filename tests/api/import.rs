//! What `import` writes, and what it must not spoil.

use std::fs;

use prost::Message;
use vicecity::v1::City;

use crate::calls::assert_has;
use crate::command::{Folder, vicecity};
use crate::support::cities::town;
use crate::support::server::Server;

const ROADS: &str = "examples/town/roads.csv";

#[test]
fn the_report_says_which_columns_were_used() {
    let (_, ran) = crate::networks::import("id,To,From,km,name\n1,A,B,1,x\n", "--two-way");
    let expected = "Columns: \"From\" as the source, \"To\" as the target, \"km\" as the length; \
                    ignored \"id\", \"name\".\n";
    assert_has(&ran.stdout, expected);
}

#[test]
fn a_saved_city_that_is_cut_anywhere_is_refused() {
    let folder = Folder::new();
    // No road leads to the last location, so nothing but the layout would miss it.
    let roads = folder.write("roads", "p sp 3 2\na 1 2 5\na 2 1 7\n");
    let (fleet, saved) =
        (folder.write("fleet", "vehicle,kmh,node\nCar,6,1\n"), folder.path("city"));
    assert_eq!(
        vicecity(&["import", &roads, "--unit=m", "--fleet", &fleet, "-o", &saved], "").code,
        0
    );
    let whole = fs::read(saved).unwrap();
    assert_eq!(City::decode(&*whole).unwrap().road_table.unwrap().sources, [0, 1]);

    let solve = |length: usize| {
        let cut = folder.write("cut", &whole[..length]);
        vicecity(&["solve", "--city", &cut, "--from=1", "--to=2"], "")
    };
    assert_eq!(solve(whole.len()).stdout, "0.050\n");
    let refusals = (0..whole.len()).map(solve).inspect(|ran| ran.assert_fails(1, "", "cut"));
    assert!(refusals.filter(|ran| ran.stderr.contains("is the file cut short?")).count() > 3);
}

#[test]
fn a_city_with_no_roads_gets_a_warning() {
    let (folder, city) = (Folder::new(), City { roads: Vec::new(), ..town() });
    Server::start(&[&folder.named_city("bare", &city)]).log_with("the city has no roads");
    let ran =
        vicecity(&["solve", "--city", &folder.path("bare"), "--from=Garage", "--to=Island"], "");
    ran.assert_fails(0, "UNREACHABLE\n", "bare: warning: the city has no roads");
}

#[test]
fn the_fleet_is_never_overwritten() {
    let (folder, content) = (Folder::new(), "vehicle,speed_kmh,location\nWalk,5,\n");
    let fleet = folder.write("fleet", content);
    let ran = vicecity(&["import", ROADS, "--fleet", &fleet, "-o", &fleet], "");
    ran.assert_fails(1, "", "is the file that is being read");
    assert_eq!(fs::read_to_string(fleet).unwrap(), content);
}

#[cfg(unix)]
mod on_unix {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    use std::process::{Command, Output};

    use super::*;
    use crate::support::BINARY;

    fn the_town(folder: &Folder) -> Vec<u8> {
        assert_eq!(vicecity(&["import", ROADS, "-o", &folder.path("town")], "").code, 0);
        fs::read(folder.path("town")).unwrap()
    }

    /// `ending` follows `-o` in a shell, where `$1` is `file`.
    fn in_shell(ending: &str, file: &str) -> Output {
        let script = format!("\"$0\" import {ROADS} -o {ending}");
        Command::new("sh").args(["-c", &script, BINARY, file]).output().unwrap()
    }

    #[test]
    fn a_stream_gets_the_city_alone_and_keeps_what_it_had() {
        let folder = Folder::new();
        let town = the_town(&folder);
        let piped = in_shell("/dev/stdout", "");
        assert_eq!(piped.stdout, town);
        assert_has(&String::from_utf8(piped.stderr).unwrap(), "8 locations");

        for ending in ["/dev/stdout >>\"$1\"", "/dev/fd/3 3>>\"$1\""] {
            let file = folder.write("log", "old");
            assert!(in_shell(ending, &file).status.success());
            assert_eq!(fs::read(file).unwrap(), [&b"old"[..], &town].concat(), "{ending}");
        }
        let mixed = in_shell("/dev/stdout 2>&1", "");
        assert_has(&String::from_utf8(mixed.stdout).unwrap(), "would be mixed into the City");
        assert_eq!(mixed.status.code(), Some(1));
    }

    #[test]
    fn links_stay_links() {
        let folder = Folder::new();
        let town = the_town(&folder);
        symlink("absent", folder.path("soft")).unwrap();
        fs::hard_link(folder.write("old", "x".repeat(999)), folder.path("hard")).unwrap();
        for (link, target) in [("soft", "absent"), ("hard", "old")] {
            assert_eq!(vicecity(&["import", ROADS, "-o", &folder.path(link)], "").code, 0);
            assert_eq!(fs::read(folder.path(target)).unwrap(), town);
        }
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 5);

        let roads = folder.write("roads", fs::read(ROADS).unwrap());
        fs::hard_link(&roads, folder.path("twin")).unwrap();
        let ran = vicecity(&["import", &roads, "-o", &folder.path("twin")], "");
        ran.assert_fails(1, "", "is the file that is being read");
    }

    #[test]
    fn the_owner_and_the_mode_are_kept() {
        let folder = Folder::new();
        let file = folder.write("city", "old");
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        let state = || fs::metadata(&file).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
        // Only root can give a file away.
        if state().0 == 0 {
            chown(&file, Some(1_234), Some(5_678)).unwrap();
        }
        let before = state();
        assert_eq!(vicecity(&["import", ROADS, "-o", &file], "").code, 0);
        assert_eq!(state(), before);
    }
}
