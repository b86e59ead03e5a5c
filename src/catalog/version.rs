//! A name for a city's roads that depends on nothing else, so that replicas agree on it.

use crate::city::{Hasher, Roads};

pub fn version_of(roads: &Roads) -> u64 {
    let digest = Hasher::digest(|hash| add_roads(hash, roads));
    digest[..8].iter().fold(0, |all, &byte| all << 8 | u64::from(byte))
}

fn add_roads(hash: &mut Hasher, roads: &Roads) {
    hash.text(roads.unit.symbol());
    hash.list(roads.locations.iter(), Hasher::text);
    hash.list(roads.points().unwrap_or_default(), Hasher::point);
    hash.list(roads.list().iter().zip(0..), |hash, (road, number)| {
        let rule = road.rule.map_or(0, |it| it.position() as u32 + 1);
        hash.numbers([road.source, road.target, road.length, road.one_way.into(), rule]);
        hash.text(roads.name_of(number));
    });
    hash.list(roads.rules(), |hash, rules| {
        hash.list(&rules.list, |hash, rule| {
            hash.numbers([rule.no_snapping]);
            hash.list(&rule.permits, |hash, permit| {
                hash.text(rules.modes.get(permit.mode.position() as u32));
                hash.numbers([permit.direction as u32, permit.speed_limit]);
            });
        });
    });
    hash.list(roads.turn_bans(), |hash, bans| {
        hash.list(&bans.list, |hash, ban| {
            hash.numbers([ban.via]);
            hash.list(&ban.roads, |hash, &road| hash.numbers([road]));
            hash.list(bans.modes_of(ban), Hasher::text);
        });
    });
}
