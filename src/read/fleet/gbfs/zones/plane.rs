//! The sizes of polygons, with degrees taken as flat, as GeoJSON has them.

use crate::wire::proto::{Point, Polygon, Ring};

pub fn vertex_count(polygons: &[Polygon]) -> usize {
    polygons.iter().flat_map(|it| &it.rings).map(|it| it.points.len()).sum()
}

/// In square degrees, which will do to compare zones that overlap. It is coarse, so that one shape
/// has one area wherever its ring starts.
pub fn area(polygons: &[Polygon]) -> f32 {
    let without_holes = |polygon: &Polygon| {
        polygon.rings.iter().map(ring_area).reduce(|area, hole| (area - hole).max(0.0))
    };
    polygons.iter().filter_map(without_holes).sum::<f64>() as f32
}

fn ring_area(ring: &Ring) -> f64 {
    let (south, north) = span(ring.points.iter().map(|it| it.latitude));
    let strips = edges(ring)
        .map(|(a, b)| (b.longitude - a.longitude) * ((a.latitude - south) + (b.latitude - south)));
    strips.sum::<f64>().abs() / 2.0 + cancelled_area(ring, south, north)
}

/// The lobes of a ring that crosses itself cancel in a signed area. This estimates the loss along a
/// few parallels, and is 0 for any other ring.
fn cancelled_area(ring: &Ring, south: f64, north: f64) -> f64 {
    const PARALLELS: u8 = 16;
    let step = (north - south) / f64::from(PARALLELS);
    let (mut northward, mut southward, mut crossed) = (0.0, 0.0, Vec::new());
    for parallel in 0..PARALLELS {
        crossed.clear();
        crossed.extend(crossings(ring, south + (f64::from(parallel) + 0.5) * step));
        crossed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for [(west, goes_north), (east, _)] in crossed.as_chunks().0 {
            *(if *goes_north { &mut northward } else { &mut southward }) += east - west;
        }
    }
    2.0 * step * f64::min(northward, southward)
}

/// Each longitude at which an edge crosses a parallel, and whether it goes north there.
fn crossings(ring: &Ring, latitude: f64) -> impl Iterator<Item = (f64, bool)> {
    let crossing =
        edges(ring).filter(move |(a, b)| (a.latitude > latitude) != (b.latitude > latitude));
    crossing.map(move |(a, b)| {
        let fraction = (latitude - a.latitude) / (b.latitude - a.latitude);
        (a.longitude + fraction * (b.longitude - a.longitude), b.latitude > a.latitude)
    })
}

fn edges(Ring { points }: &Ring) -> impl Iterator<Item = (&Point, &Point)> {
    points.array_windows().map(|[a, b]| (a, b)).chain(points.last().zip(points.first()))
}

/// The least and the most.
fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(least, most), it| (least.min(it), most.max(it)))
}
