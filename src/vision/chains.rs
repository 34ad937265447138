//! Chains of edge points in a reduced picture.

use imageproc::geometry::approximate_polygon_dp;

use super::gradient::{Gradient, PAD};
use crate::geometry::{Point, quarter_turn};

/// An edge's gradient is at least this many times the median gradient, which noise sets.
const ABOVE_NOISE: f64 = 3.5;
/// An edge's gradient is at least this share of the strongest one.
const SHARE_OF_STRONGEST: f32 = 0.025;
/// Shorter chains are dust or noise.
const FEWEST_POINTS: usize = 6;
/// Only the strongest chains are kept, which bounds the time that a textured picture takes.
const MOST_CHAINS: usize = 150;
/// A polygon follows an edge to within this distance, which is above the noise of its points.
pub(super) const POLYGON_TOLERANCE_PX: f64 = 0.7;
/// On a zigzag the polygon's fit recurses once for each corner, so it takes no more points at once.
const MOST_POLYGON_POINTS: usize = 3000;
const NONE: u32 = u32::MAX;

/// A point on an edge.
#[derive(Clone, Copy)]
pub(super) struct Edgel {
    pub at: Point,
    /// The change in grey value for each pixel, towards the brighter side.
    pub gradient: Point,
}

/// Edge points in order, with the darker side on the right.
pub(super) struct Chain {
    pub edgels: Vec<Edgel>,
}

impl Chain {
    /// The sides of a polygon that follows it.
    pub fn sides(&self) -> Vec<[Point; 2]> {
        let points: Vec<Point> = self.edgels.iter().map(|edgel| edgel.at).collect();
        let corners = polygon(&points);
        corners
            .array_windows()
            .map(|ends: &[usize; 2]| ends.map(|index| points[index]))
            .collect()
    }
}

/// The corners of a polygon that follows the points, as indices.
pub(super) fn polygon(points: &[Point]) -> Vec<usize> {
    if points.len() > MOST_POLYGON_POINTS {
        let middle = points.len() / 2;
        let mut corners = polygon(&points[..=middle]);
        corners.pop();
        corners.extend(polygon(&points[middle..]).iter().map(|k| k + middle));
        return corners;
    }
    let curve: Vec<_> = points
        .iter()
        .map(|point| imageproc::point::Point::new(point.x, point.y))
        .collect();
    let mut index = 0;
    approximate_polygon_dp(&curve, POLYGON_TOLERANCE_PX, false)
        .into_iter()
        .map(|vertex| {
            index += curve[index..]
                .iter()
                .position(|&p| p == vertex)
                .unwrap_or(0);
            index
        })
        .collect()
}

/// The summed gradient along an edge.
pub(super) fn strength(edgels: &[Edgel]) -> f64 {
    edgels.iter().map(|edgel| edgel.gradient.norm()).sum()
}

/// The edges of a picture, the strongest first.
pub(super) fn trace(gradient: &Gradient) -> Vec<Chain> {
    let (edgels, pixels) = ridge_points(gradient);
    let next = link(&edgels, &pixels, gradient);
    let mut chains: Vec<(f64, Vec<Edgel>)> = follow(&edgels, &next)
        .into_iter()
        .map(|chain| (strength(&chain), chain))
        .collect();
    chains.sort_by(|a, b| b.0.total_cmp(&a.0));
    chains.truncate(MOST_CHAINS);
    chains
        .into_iter()
        .map(|(_, edgels)| Chain { edgels })
        .collect()
}

/// The points where the gradient peaks across an edge, and the index of each one's pixel.
fn ridge_points(gradient: &Gradient) -> (Vec<Edgel>, Vec<usize>) {
    let (energies, stride) = (&gradient.energies, gradient.stride);
    let rows = (PAD..PAD + gradient.height).map(|y| y * stride + PAD);
    let inside = |first: usize| &energies[first..first + gradient.width];
    // Energies are never negative, so their bits sort as they do, and integers vectorise.
    let peak = |run: &[f32]| run.iter().map(|e| e.to_bits() as i32).max().unwrap_or(0);
    let strongest = rows.clone().map(|first| peak(inside(first))).max();
    let strongest = f32::from_bits(strongest.unwrap_or(0) as u32);
    let noise = (2.0 * ABOVE_NOISE * gradient.noise).powi(2) as f32;
    let least = noise.max(SHARE_OF_STRONGEST.powi(2) * strongest);

    let (mut edgels, mut pixels) = (Vec::new(), Vec::new());
    for first in rows {
        for (block, run) in inside(first).chunks(32).enumerate() {
            if peak(run) <= least.to_bits() as i32 {
                continue;
            }
            for index in (first + 32 * block..).take(run.len()) {
                if energies[index] > least
                    && let Some(edgel) = ridge_point(gradient, index)
                {
                    edgels.push(edgel);
                    pixels.push(index);
                }
            }
        }
    }
    (edgels, pixels)
}

fn ridge_point(grid: &Gradient, index: usize) -> Option<Edgel> {
    let gradient = grid.at_index(index);
    let (step, axis) = match gradient.x.abs() >= gradient.y.abs() {
        true => (1, Point::x()),
        false => (grid.stride, Point::y()),
    };
    let around = [index - step, index, index + step].map(|i| grid.energies[i]);
    if around[0] >= around[1] || around[2] > around[1] {
        return None;
    }
    let [before, here, after] = around.map(|e| f64::from(e).sqrt());
    let shift = 0.5 * (after - before) / (2.0 * here - before - after);
    let pixel = Point::new((index % grid.stride) as f64, (index / grid.stride) as f64);
    Some(Edgel {
        at: pixel.add_scalar(-(PAD as f64)) + axis * shift,
        gradient,
    })
}

/// For each point the next one along its edge: the nearest ahead, if that one agrees.
fn link(edgels: &[Edgel], pixels: &[usize], grid: &Gradient) -> Vec<u32> {
    let mut owner = vec![NONE; grid.energies.len()];
    for (number, &pixel) in pixels.iter().enumerate() {
        owner[pixel] = number as u32;
    }
    let mut next = vec![NONE; edgels.len()];
    let mut previous = vec![(NONE, f64::INFINITY); edgels.len()];
    for (number, (edgel, &pixel)) in edgels.iter().zip(pixels).enumerate() {
        let nearest_within = |reach: usize| {
            let rows = (0..=2 * reach).map(|row| pixel + row * grid.stride - reach * grid.stride);
            rows.flat_map(|centre| &owner[centre - reach..=centre + reach])
                .filter(|&&other| other != NONE)
                .filter_map(|&other| Some((other, stride_to(edgel, &edgels[other as usize])?)))
                .min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let Some((other, cost)) = nearest_within(1).or_else(|| nearest_within(PAD)) else {
            continue;
        };
        let (rival, rival_cost) = previous[other as usize];
        if cost < rival_cost {
            if rival != NONE {
                next[rival as usize] = NONE;
            }
            next[number] = other;
            previous[other as usize] = (number as u32, cost);
        }
    }
    next
}

/// The cost of a step from one point to another, if both can lie on one edge in that order.
fn stride_to(from: &Edgel, to: &Edgel) -> Option<f64> {
    let step = to.at - from.at;
    let ahead = |edgel: &Edgel| quarter_turn(step).dot(&edgel.gradient) > 0.0;
    let agreement = from.gradient.dot(&to.gradient);
    if !(ahead(from) && ahead(to) && agreement > 0.0) {
        return None;
    }
    // Where two edges meet, the one that goes on with the same gradient wins.
    let change = (to.gradient - from.gradient).norm_squared() / agreement;
    Some(step.norm_squared() + 4.0 * change)
}

fn follow(edgels: &[Edgel], next: &[u32]) -> Vec<Vec<Edgel>> {
    let mut is_first = vec![true; edgels.len()];
    for &other in next.iter().filter(|&&other| other != NONE) {
        is_first[other as usize] = false;
    }
    let mut seen = vec![false; edgels.len()];
    let mut chains = Vec::new();
    let mut chain = Vec::new();
    let open_ends = (0..edgels.len()).filter(|&number| is_first[number]);
    for first in open_ends.chain(0..edgels.len()) {
        let mut number = first;
        chain.clear();
        while seen.get(number) == Some(&false) {
            seen[number] = true;
            chain.push(edgels[number]);
            number = next[number] as usize;
        }
        if chain.len() < FEWEST_POINTS {
            continue;
        }
        if number == first {
            // A loop is opened at its sharpest corner, so that no smooth stretch is cut.
            let bend = |&k: &usize| {
                let [a, b] = [k + chain.len() - 2, k + 2].map(|k| chain[k % chain.len()].gradient);
                (1e6 * a.normalize().dot(&b.normalize())) as i64
            };
            let corner = (0..chain.len()).min_by_key(bend).unwrap_or(0);
            chain.rotate_left(corner);
        }
        chains.push(chain.clone());
    }
    chains
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_zigzag_keeps_every_corner_and_does_not_exhaust_the_stack() {
        // It narrows, so the farthest corner is always the next one.
        let count = 40_000;
        let corner = |k: usize| {
            let side = if k.is_multiple_of(2) { 1.0 } else { -1.0 };
            Point::new(5.0 * k as f64, side * (3.0 - k as f64 / count as f64))
        };
        let points: Vec<Point> = (0..count).map(corner).collect();
        assert!(polygon(&points).into_iter().eq(0..count));
    }
}
