//! Selects the part of a hierarchy that a matrix needs, and lays its arcs out in order (RPHAST).

use super::nodes::Nodes;
use crate::city::{LayerId, LocationId, Roads, StreetFleet, Terms, capacity_bytes};
use crate::effort::{Interrupt, announce};
use crate::error::Stop;
use crate::hierarchy::{Hierarchy, Node, UpwardArcs};
use crate::search::ReadyCity;
use crate::search::ready::Targets;
use crate::search::streets::StreetTargets;

/// Where a sweep keeps the times of one node in one layer. 0 is none.
pub type Slot = u32;

/// No time is above this, so the sum of two fits a lane.
pub const NEVER: u32 = u32::MAX / 2;

/// An arc between two slots, getting out, or a pick-up.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: Slot,
    pub to: Slot,
    pub time: u32,
}

impl Link {
    #[inline(always)]
    pub fn turned(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }
}

pub struct Plan {
    /// In the order of the fleet's. One that no trip can use is empty.
    pub layers: Vec<LayerPlan>,
    pub slot_count: usize,
    /// The most that one link takes.
    pub longest: u32,
}

#[derive(Default)]
pub struct LayerPlan {
    /// By node.
    pub slots: Vec<Slot>,
    /// The nodes whose upward arcs are among the links.
    pub climbed: Nodes,
    /// The nodes whose downward arcs are.
    descended: Nodes,
    /// For each vehicle on offer, from the walker beside it.
    pub pick_ups: Vec<Link>,
    /// By [`Pass`].
    links: [Links; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// From the vehicles, up and down to all others.
    EachRound,
    /// From there, down to the destinations.
    AtTheEnd,
}

/// They are relaxed in the order of these lists.
#[derive(Default)]
pub struct Links {
    pub up: Vec<Link>,
    /// From the last to the first.
    pub down: Vec<Link>,
    /// Those that end on foot.
    pub out: Vec<Link>,
}

/// A city under street rules with its metrics, and what a matrix's trips share.
#[derive(Clone, Copy)]
pub struct Streets<'a> {
    roads: &'a Roads,
    pub fleet: StreetFleet<'a>,
    pub hierarchy: &'a Hierarchy,
    pub targets: &'a StreetTargets,
    pub terms: &'a Terms,
}

impl<'a> Streets<'a> {
    pub fn of(ready: &'a ReadyCity, terms: &'a Terms) -> Option<Self> {
        let (hierarchy, Targets::Streets(targets)) = ready.targets()? else { return None };
        let (roads, fleet) = (&*ready.city.roads, ready.city.fleet.on_streets()?);
        Some(Self { roads, fleet, hierarchy, targets, terms })
    }

    pub fn first_layers(self, origin: LocationId) -> impl Iterator<Item = LayerId> {
        self.fleet.first_layers(self.terms.vehicle, origin, &self.terms.options)
    }
}

struct Planner<'a> {
    streets: Streets<'a>,
    plan: Plan,
    /// The layers that a trip can ride in.
    ridden: Vec<LayerId>,
    /// Links and slots may take this much more memory.
    room: usize,
    interrupt: Interrupt<'a>,
}

/// Why there is no plan.
enum Halt {
    NoRoom,
    Stopped(Stop),
}

impl Plan {
    /// It climbs from `starts` as well as from the vehicles. None if it would pass `most_bytes`.
    pub fn new(
        streets: Streets,
        starts: &[LocationId],
        destinations: &[LocationId],
        most_bytes: usize,
        interrupt: Interrupt,
    ) -> Result<Option<Self>, Stop> {
        let layers = streets.fleet.layers.iter().map(|_| LayerPlan::default()).collect();
        let plan = Self { layers, slot_count: 1, longest: 0 };
        let mut planner =
            Planner { streets, plan, ridden: Vec::new(), room: most_bytes, interrupt };
        let nodes =
            |list: &[LocationId]| Vec::from_iter(list.iter().map(|&it| streets.hierarchy.node(it)));
        match planner.select(&nodes(starts), &nodes(destinations)) {
            Ok(()) => Ok(Some(planner.plan)),
            Err(Halt::NoRoom) => Ok(None),
            Err(Halt::Stopped(stop)) => Err(stop),
        }
    }

    /// Each layer's position and its links for one pass: those that are ridden, and then the walker's.
    pub fn links(&self, pass: Pass) -> impl DoubleEndedIterator<Item = (usize, &Links)> {
        let positions = (1..self.layers.len()).chain([LayerId::ON_FOOT.position()]);
        positions.map(move |it| (it, &self.layers[it].links[pass as usize]))
    }

    /// `destination` is one of its own.
    #[inline]
    pub fn slot_on_foot(&self, streets: Streets, destination: LocationId) -> Slot {
        self.layers[LayerId::ON_FOOT.position()].slots[streets.hierarchy.node(destination) as usize]
    }

    pub fn heap_bytes(&self) -> usize {
        let links =
            |it: &Links| [&it.up, &it.down, &it.out].map(capacity_bytes).iter().sum::<usize>();
        let layer = |it: &LayerPlan| {
            LayerPlan::table_bytes(it.slots.len())
                + capacity_bytes(&it.pick_ups)
                + it.links.iter().map(links).sum::<usize>()
        };
        self.layers.iter().map(layer).sum()
    }

    #[inline]
    fn slot(&mut self, layer: LayerId, node: Node) -> Slot {
        let slot = &mut self.layers[layer.position()].slots[node as usize];
        if *slot == 0 {
            *slot = self.slot_count as Slot;
            self.slot_count += 1;
        }
        *slot
    }
}

impl LayerPlan {
    /// Its slots, and its two sets of nodes.
    fn table_bytes(node_count: usize) -> usize {
        node_count * size_of::<Slot>() + node_count / 2
    }
}

pub fn clip(time: u64) -> u32 {
    time.min(NEVER.into()) as u32
}

impl Planner<'_> {
    fn select(&mut self, starts: &[Node], destinations: &[Node]) -> Result<(), Halt> {
        let Streets { roads, fleet, hierarchy, terms, .. } = self.streets;
        let first = terms.vehicle.map_or(LayerId::ON_FOOT, |it| fleet.layers.of(it));
        self.open(LayerId::ON_FOOT)?;
        self.open(first)?;
        let mut vehicles = Vec::new();
        let may_pick_up = terms.options.max_changes != Some(0) || terms.vehicle.is_none();
        for spot in fleet.parked.all().iter().filter(|it| may_pick_up && terms.options.offer(it)) {
            let (layer, node) = (fleet.layers.of(spot.vehicle), hierarchy.node(spot.location));
            if layer != LayerId::ON_FOOT {
                self.open(layer)?;
                self.take::<Node>(1)?;
                let link = self.link([(LayerId::ON_FOOT, node), (layer, node)], terms.change_ms)?;
                self.layer(layer).pick_ups.push(link);
                self.layer(layer).climbed.insert(node);
                self.layer(layer).descended.insert(node);
                vehicles.push(node);
            }
        }
        for dock in fleet.docks.all() {
            let layer = fleet.layers.of(dock.vehicle);
            if fleet.layers.get(layer).needs_dock && self.ridden.contains(&layer) {
                for node in roads.vertices_of(dock.location).map(|it| hierarchy.node(it)) {
                    self.layer(layer).descended.insert(node);
                    self.get_out_and_climb(layer, [node; 2], 0)?;
                }
            }
        }
        starts.iter().for_each(|&node| self.layer(first).climbed.insert(node));
        for layer in self.ridden.clone().into_iter().chain([LayerId::ON_FOOT]) {
            self.climb(layer)?;
        }
        self.descend(&vehicles, Pass::EachRound)?;
        self.descend(destinations, Pass::AtTheEnd)
    }

    #[inline]
    fn layer(&mut self, layer: LayerId) -> &mut LayerPlan {
        &mut self.plan.layers[layer.position()]
    }

    /// Gives a layer its tables, unless it has them.
    fn open(&mut self, layer: LayerId) -> Result<(), Halt> {
        let count = self.streets.hierarchy.node_count();
        if self.layer(layer).slots.is_empty() {
            self.take::<u8>(LayerPlan::table_bytes(count))?;
            let (climbed, descended) = (Nodes::new(count), Nodes::new(count));
            *self.layer(layer) =
                LayerPlan { slots: vec![0; count], climbed, descended, ..LayerPlan::default() };
            self.ridden.extend(Some(layer).filter(|&it| it != LayerId::ON_FOOT));
        }
        Ok(())
    }

    /// Counts items that are about to join a list, which may take twice their room.
    #[inline]
    fn take<T>(&mut self, count: usize) -> Result<(), Halt> {
        self.room = self.room.checked_sub(2 * count * size_of::<T>()).ok_or(Halt::NoRoom)?;
        Ok(())
    }

    #[inline]
    fn link(&mut self, [from, to]: [(LayerId, Node); 2], time: u64) -> Result<Link, Halt> {
        self.take::<Link>(1)?;
        self.plan.longest = self.plan.longest.max(clip(time));
        Ok(Link {
            from: self.plan.slot(from.0, from.1),
            to: self.plan.slot(to.0, to.1),
            time: clip(time),
        })
    }

    fn get_out_and_climb(
        &mut self,
        layer: LayerId,
        [from, to]: [Node; 2],
        time: u64,
    ) -> Result<(), Halt> {
        let link = self.link([(layer, from), (LayerId::ON_FOOT, to)], time)?;
        self.layer(layer).links[Pass::EachRound as usize].out.push(link);
        self.layer(LayerId::ON_FOOT).climbed.insert(to);
        Ok(())
    }

    /// Selects all that lies above the nodes that a layer is to climb from.
    fn climb(&mut self, layer: LayerId) -> Result<(), Halt> {
        announce(self.interrupt, 0).map_err(Halt::Stopped)?;
        let metric = self.streets.targets.metric(layer);
        while let Some(node) = self.layer(layer).climbed.pop() {
            self.plan.slot(layer, node);
            for arc in metric.graph.upward().of(node) {
                let link = self.link([(layer, node), (layer, arc.end())], arc.weight())?;
                self.layer(layer).links[Pass::EachRound as usize].up.push(link);
                self.layer(layer).climbed.insert(arc.end());
            }
            for arc in metric.mixed.iter().flat_map(|it| it.upward().of(node)) {
                self.get_out_and_climb(layer, [node, arc.end()], arc.weight())?;
            }
        }
        Ok(())
    }

    /// Selects all that leads down to `goals` on foot, and to the nodes that each layer is to descend to.
    fn descend(&mut self, goals: &[Node], pass: Pass) -> Result<(), Halt> {
        let Streets { roads, fleet, hierarchy, targets, .. } = self.streets;
        let walking = targets.metric(LayerId::ON_FOOT).graph.downward();
        goals.iter().for_each(|&it| self.layer(LayerId::ON_FOOT).descended.insert(it));
        let mut walked_to = Vec::new();
        while let Some(node) = self.layer(LayerId::ON_FOOT).descended.pop() {
            self.arrive([LayerId::ON_FOOT; 2], node, walking, pass)?;
            walked_to.push(node);
        }
        for layer in self.ridden.clone() {
            announce(self.interrupt, 0).map_err(Halt::Stopped)?;
            let (metric, profile) = (targets.metric(layer), &fleet.layers.get(layer).profile);
            if let Some(mixed) = &metric.mixed {
                for &node in &walked_to {
                    self.arrive([layer, LayerId::ON_FOOT], node, mixed.downward(), pass)?;
                }
                for &node in
                    goals.iter().filter(|&&it| profile.may_get_out(roads, hierarchy.location(it)))
                {
                    let link = self.link([(layer, node), (LayerId::ON_FOOT, node)], 0)?;
                    self.layer(layer).links[pass as usize].out.push(link);
                    self.layer(layer).descended.insert(node);
                }
            }
            while let Some(node) = self.layer(layer).descended.pop() {
                self.arrive([layer; 2], node, metric.graph.downward(), pass)?;
            }
        }
        Ok(())
    }

    /// Selects the `downward` arcs to `node`, which start in one layer and end in the same or on foot.
    #[inline]
    fn arrive(
        &mut self,
        [above, below]: [LayerId; 2],
        node: Node,
        downward: &UpwardArcs,
        pass: Pass,
    ) -> Result<(), Halt> {
        self.plan.slot(below, node);
        for arc in downward.of(node) {
            let link = self.link([(above, arc.end()), (below, node)], arc.weight())?;
            let layer = self.layer(above);
            layer.descended.insert(arc.end());
            let Links { down, out, .. } = &mut layer.links[pass as usize];
            if above == below { down } else { out }.push(link);
        }
        Ok(())
    }
}
