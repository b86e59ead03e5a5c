//! What one fleet under street rules needs of a hierarchy: a metric for each layer, two more for
//! bounds, and the ways down to its vehicles and docks.

use std::cmp::Reverse;

use crate::city::{LayerId, Layers, Spots, StreetFleet, capacity_bytes};
use crate::hierarchy::{Above, Descent, Descents, Hierarchy, Lane, Node, Recipe, Refusal, Shared};

/// The fastest vehicles are *rare* while they stand at no more places than this, all together.
/// Each trip looks at every one of those.
const MOST_RARE: usize = 48;
/// With more docks than this, a trip does not look at every one.
const MOST_DOCKS: usize = 1_500;
/// The price of a node with nothing below it.
const NOTHING: u32 = u32::MAX;

/// Which vehicles a bound allows for.
#[derive(Clone, Copy, PartialEq)]
pub enum Tier {
    /// The walker, and those that are parked and not rare. To use a rare one, go to where it stands.
    Common,
    All,
}

pub struct StreetFit {
    /// In the order of the fleet's.
    pub(super) layers: Vec<LayerFit>,
    /// By tier. A fleet with nothing parked and no docks needs none.
    pub(super) bounds: Vec<Bound>,
    pub(super) above: Above,
    pub(super) rare: Vec<(Node, LayerId)>,
    pub(super) docks: Vec<Node>,
}

pub(super) struct LayerFit {
    pub metric: Shared,
    pub needs_dock: bool,
    pub tier: Tier,
    /// Towards docks if the layer needs them, and else towards parked vehicles. Each is priced by
    /// its least *loss*: how much longer the way takes than in the bound's metric.
    pub descents: Descents<Below>,
}

/// Each road at the best speed of a tier's vehicles.
pub(super) struct Bound {
    pub metric: Shared,
    /// Set if a trip that picks up one of those must end with a walk from one of `docks`.
    pub ends_at_a_dock: bool,
}

/// The least loss from a descent's lower end, and in the last bit whether it gets there on foot.
#[derive(Clone, Copy, Default)]
pub(super) struct Below(u32);

impl Below {
    fn new(loss: u32, gets_out: bool) -> Self {
        Self(loss.min(u32::MAX >> 1) << 1 | u32::from(gets_out))
    }

    pub fn loss(self) -> u64 {
        (self.0 >> 1).into()
    }

    pub fn gets_out(self) -> bool {
        self.0 & 1 == 1
    }
}

impl StreetFit {
    pub fn new(
        hierarchy: &Hierarchy,
        StreetFleet { layers, parked, docks }: StreetFleet,
        metric: impl Fn(Recipe) -> Result<Shared, Refusal>,
    ) -> Result<Self, Refusal> {
        let nodes = |spots: &Spots| {
            Vec::from_iter(
                spots.all().iter().map(|it| (hierarchy.node(it.location), layers.of(it.vehicle))),
            )
        };
        let (mut parked, docks) = (nodes(parked), nodes(docks));
        parked.retain(|&(_, layer)| layer != LayerId::ON_FOOT);
        let tiers = tiers(layers);
        let mut dock_nodes = Vec::from_iter(docks.iter().map(|&(node, _)| node));
        dock_nodes.dedup();

        let mut bounds = Vec::new();
        for tier in [Tier::Common, Tier::All].into_iter().filter(|_| parked.len() + docks.len() > 0)
        {
            let is_in = |id: LayerId| tier == Tier::All || tiers[id.position()] == tier;
            let mut on_offer = layers.iter().filter(|&(id, layer)| is_in(id) && layer.parked > 0);
            bounds.push(Bound {
                metric: metric(Recipe::Bound(layers.best_speeds(|id, _| is_in(id))))?,
                ends_at_a_dock: on_offer.all(|(_, it)| it.needs_dock)
                    && dock_nodes.len() <= MOST_DOCKS,
            });
        }

        let above = Above::new(hierarchy, parked.iter().chain(&docks).map(|&(node, _)| node));
        let (walking, mut on_foot) = (&layers.get(LayerId::ON_FOOT).speeds, Vec::new());
        let mut fits = Vec::new();
        for ((id, layer), &tier) in layers.iter().zip(&tiers) {
            let may_walk_on = id != LayerId::ON_FOOT && !layer.needs_dock;
            let metric = metric(match may_walk_on {
                true => {
                    Recipe::RideThenWalk { riding: layer.speeds.clone(), walking: walking.clone() }
                }
                false => Recipe::Times(layer.speeds.clone()),
            })?;
            let mut prices =
                if may_walk_on { on_foot.clone() } else { vec![NOTHING; above.count()] };
            let targets = if layer.needs_dock { &docks } else { &parked };
            for &(node, _) in targets.iter().filter(|it| !layer.needs_dock || it.1 == id) {
                above.position(node).inspect(|&it| prices[it] = 0);
            }
            let descents = Descents::new(&above, |add| {
                for (here, lower) in above.nodes() {
                    let mut descend = |lane: &Lane,
                                       prices: &mut [u32],
                                       below: u32,
                                       gets_out: bool| {
                        for rise in lane.downward().of(lower).iter().filter(|_| below != NOTHING) {
                            let loss = bounds[tier as usize].metric.loss(
                                hierarchy,
                                [rise.end(), lower],
                                rise.weight(),
                            );
                            let price =
                                (loss + u64::from(below)).min(u64::from(NOTHING - 1)) as u32;
                            let note = Below::new(below, gets_out);
                            let upper = add(
                                rise.end(),
                                Descent { arc: rise.leading_to(lower), price, note },
                            );
                            prices[upper] = prices[upper].min(price);
                        }
                    };
                    let below = prices[here];
                    descend(&metric.lane, &mut prices, below, false);
                    metric
                        .mixed
                        .iter()
                        .for_each(|it| descend(it, &mut prices, on_foot[here], true));
                }
            });
            if id == LayerId::ON_FOOT {
                on_foot = prices;
            }
            fits.push(LayerFit { metric, needs_dock: layer.needs_dock, tier, descents });
        }
        parked.retain(|(_, layer)| tiers[layer.position()] == Tier::All);
        parked.shrink_to_fit();
        Ok(Self { layers: fits, bounds, above, rare: parked, docks: dock_nodes })
    }

    /// Without the metrics, which are shared.
    pub fn heap_bytes(&self) -> usize {
        let descents: usize = self.layers.iter().map(|it| it.descents.heap_bytes()).sum();
        descents
            + self.above.heap_bytes()
            + capacity_bytes(&self.rare)
            + capacity_bytes(&self.docks)
    }
}

/// Each layer's tier. A vehicle that is rare, or parked nowhere, must not loosen the common bound.
fn tiers(layers: &Layers) -> Vec<Tier> {
    let mut tiers = Vec::from_iter(layers.iter().map(|_| Tier::All));
    tiers[LayerId::ON_FOOT.position()] = Tier::Common;
    let mut on_offer = Vec::from_iter(layers.iter().filter(|(_, layer)| layer.parked > 0));
    on_offer.sort_by_cached_key(|(_, layer)| Reverse(layer.speeds.top()));
    let mut this_fast = 0;
    for (id, layer) in on_offer {
        this_fast += layer.parked;
        if this_fast > MOST_RARE {
            tiers[id.position()] = Tier::Common;
        }
    }
    tiers
}
