//! Other solvers on the same network: yardsticks for one vehicle, and a check for many.

use std::{cmp::Reverse, collections::BinaryHeap};

use petgraph::graph::{DiGraph, NodeIndex};

use crate::network::{Network, WALKING_SPEED};

/// An origin and a destination.
pub type Ends = [u32; 2];

/// Dijkstra on flat arrays that stops at the destination and reuses its memory.
pub fn plain_dijkstra(network: &Network) -> impl FnMut(Ends) -> Option<u64> {
    let mut best = vec![u64::MAX; network.node_count()];
    let (mut touched, mut queue) = (Vec::new(), BinaryHeap::new());
    move |[origin, destination]| {
        touched.drain(..).for_each(|node: u32| best[node as usize] = u64::MAX);
        queue.clear();
        best[origin as usize] = 0;
        touched.push(origin);
        queue.push(Reverse((0, origin)));
        while let Some(Reverse((distance, node))) = queue.pop() {
            if node == destination {
                return Some(distance);
            }
            if distance > best[node as usize] {
                continue;
            }
            for &[_, head, length] in network.arcs_from(node) {
                let through = distance + u64::from(length);
                if through < best[head as usize] {
                    best[head as usize] = through;
                    touched.push(head);
                    queue.push(Reverse((through, head)));
                }
            }
        }
        None
    }
}

pub fn petgraph(network: &Network) -> impl FnMut(Ends) -> Option<u64> {
    let arcs = network.arcs.iter().map(|&[tail, head, length]| (tail, head, length));
    let graph = DiGraph::<(), u32>::from_edges(arcs);
    move |ends| {
        let [origin, destination] = ends.map(NodeIndex::from);
        let length = |edge: petgraph::graph::EdgeReference<u32>| u64::from(*edge.weight());
        petgraph::algo::dijkstra(&graph, origin, Some(destination), length)
            .get(&destination)
            .copied()
    }
}

/// Prepares contraction hierarchies. fast_paths takes no loops and no zero lengths, so lengths
/// are scaled up and a zero becomes one, which is too little to change the result in metres.
pub fn fast_paths(network: &Network) -> impl FnMut(Ends) -> Option<u64> {
    const SCALE: usize = 1 << 20;
    let mut input = fast_paths::InputGraph::new();
    for &[tail, head, length] in network.arcs.iter().filter(|arc| arc[0] != arc[1]) {
        input.add_edge(tail as usize, head as usize, (length as usize * SCALE).max(1));
    }
    input.freeze();
    let graph = fast_paths::prepare(&input);
    let mut calculator = fast_paths::create_calculator(&graph);
    move |[origin, destination]| {
        let path = calculator.calc_path(&graph, origin as usize, destination as usize)?;
        Some((path.get_weight() / SCALE) as u64)
    }
}

/// The trip with changes, in doubles and with no bound, to check answers to within a millisecond.
pub fn approximate_ms(
    network: &Network,
    parked_speeds: &[i32],
    [origin, destination]: Ends,
) -> Option<f64> {
    let mut top_speed_seen = vec![0; network.node_count()];
    // Times are not negative, so their bits sort as they do.
    let mut queue = BinaryHeap::from([Reverse((0_u64, origin, WALKING_SPEED))]);
    while let Some(Reverse((time, node, speed))) = queue.pop() {
        let time = f64::from_bits(time);
        if node == destination {
            return Some(time);
        }
        if speed <= top_speed_seen[node as usize] {
            continue;
        }
        top_speed_seen[node as usize] = speed;
        let parked = parked_speeds[node as usize];
        queue.push(Reverse(((time + 60_000.0).to_bits(), node, parked)));
        for &[_, head, length] in network.arcs_from(node) {
            let arrival = time + f64::from(length) * 3_600.0 / f64::from(speed);
            queue.push(Reverse((arrival.to_bits(), head, speed)));
        }
    }
    None
}
