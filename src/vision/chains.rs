//! Chains of edge points in a reduced picture.

use crate::view::Plane;
use crate::geometry::{Point, quarter_turn};
use crate::statistics::quantile;

/// An edge's gradient is at least this many times the median gradient, which noise sets.
const ABOVE_NOISE: f32 = 3.5;
/// An edge's gradient is at least this share of the strongest one.
const SHARE_OF_STRONGEST: f32 = 0.04;
/// Shorter chains are dust or noise.
const FEWEST_POINTS: usize = 6;
/// Only the strongest chains are kept, which bounds the time that a textured picture takes.
const MOST_CHAINS: usize = 150;
const NONE: u32 = u32::MAX;

/// A point on an edge.
#[derive(Clone, Copy)]
pub(super) struct Edgel {
    pub at: Point,
    /// The change in grey value for each pixel, towards the brighter side.
    pub gradient: Point,
}

/// Edge points in order, with the darker side on the right.
pub(super) type Chain = Vec<Edgel>;

/// The summed gradient along an edge.
pub(super) fn strength(edgels: &[Edgel]) -> f64 {
    edgels.iter().map(|edgel| edgel.gradient.norm()).sum()
}

/// The edges of a picture, the strongest first.
pub(super) fn trace(plane: Plane) -> Vec<Chain> {
    if plane.width < 3 || plane.height < 3 {
        return Vec::new();
    }
    let smooth = Padded::smoothed(plane);
    let (edgels, pixels) = smooth.ridge_points();
    let next = link(&edgels, &pixels, &smooth);
    let mut chains: Vec<(f64, Chain)> = follow(&edgels, &next)
        .into_iter()
        .map(|chain| (strength(&chain), chain))
        .collect();
    chains.sort_by(|a, b| b.0.total_cmp(&a.0));
    chains.truncate(MOST_CHAINS);
    chains.into_iter().map(|(_, chain)| chain).collect()
}

/// Grey values with the border repeated `PAD` times, so that neighbours need no checks.
struct Padded {
    stride: usize,
    values: Vec<f32>,
}

const PAD: usize = 2;

impl Padded {
    /// The plane under the 3 × 3 binomial filter.
    fn smoothed(plane: Plane) -> Self {
        let (width, stride) = (plane.width, plane.width + 2 * PAD);
        let mut values = Vec::with_capacity(stride * (plane.height + 2 * PAD));
        let mut sums = vec![0.0; stride + 2];
        let row = |y: usize| {
            let y = y.saturating_sub(PAD + 1).min(plane.height - 1);
            &plane.values[y * width..][..width]
        };
        for y in 0..plane.height + 2 * PAD {
            let rows = row(y).iter().zip(row(y + 1)).zip(row(y + 2));
            for (sum, ((a, b), c)) in sums[PAD + 1..].iter_mut().zip(rows) {
                *sum = a + 2.0 * b + c;
            }
            let (first, last) = (sums[PAD + 1], sums[PAD + width]);
            sums[..=PAD].fill(first);
            sums[PAD + width..].fill(last);
            let columns = sums.iter().zip(&sums[1..]).zip(&sums[2..]);
            values.extend(columns.map(|((a, b), c)| (a + 2.0 * b + c) / 16.0));
        }
        Self { stride, values }
    }

    /// Twice the gradient.
    fn change(&self, index: usize) -> (f32, f32) {
        let v = &self.values;
        (
            v[index + 1] - v[index - 1],
            v[index + self.stride] - v[index - self.stride],
        )
    }

    /// The squared length of [`Self::change`] everywhere.
    fn energies(&self) -> Vec<f32> {
        let (v, stride) = (&self.values, self.stride);
        let mut energies = Vec::with_capacity(v.len());
        energies.resize(stride, 0.0);
        let across = v[stride - 1..].iter().zip(&v[stride + 1..]);
        let down = v.iter().zip(&v[2 * stride..]);
        energies.extend(
            across
                .zip(down)
                .map(|((l, r), (u, d))| (r - l) * (r - l) + (d - u) * (d - u)),
        );
        energies.resize(v.len(), 0.0);
        energies
    }

    /// The points where the gradient peaks across an edge, and the index of each one's pixel.
    fn ridge_points(&self) -> (Vec<Edgel>, Vec<usize>) {
        let energies = self.energies();
        let stride = self.stride;
        let rows = (PAD..energies.len() / stride - PAD).map(|y| y * stride + PAD);
        let inside = |first: usize| &energies[first..first + stride - 2 * PAD];
        // Energies are never negative, so their bits sort as they do, and integers vectorise.
        let peak = |run: &[f32]| run.iter().map(|e| e.to_bits() as i32).max().unwrap_or(0);
        let strongest = rows.clone().map(|first| peak(inside(first))).max();
        let strongest = f32::from_bits(strongest.unwrap_or(0) as u32);
        let probes = energies.iter().step_by((energies.len() / 1500) | 1);
        let noise = quantile(probes.map(|&e| f64::from(e)), 0.5) as f32;
        let least = (ABOVE_NOISE.powi(2) * noise).max(SHARE_OF_STRONGEST.powi(2) * strongest);

        let (mut edgels, mut pixels) = (Vec::new(), Vec::new());
        for first in rows {
            for (block, run) in inside(first).chunks(32).enumerate() {
                if peak(run) <= least.to_bits() as i32 {
                    continue;
                }
                for index in (first + 32 * block..).take(run.len()) {
                    if energies[index] > least
                        && let Some(edgel) = self.ridge_point(&energies, index)
                    {
                        edgels.push(edgel);
                        pixels.push(index);
                    }
                }
            }
        }
        (edgels, pixels)
    }

    fn ridge_point(&self, energies: &[f32], index: usize) -> Option<Edgel> {
        let (dx, dy) = self.change(index);
        let (step, axis) = if dx.abs() >= dy.abs() {
            (1, Point::x())
        } else {
            (self.stride, Point::y())
        };
        let around = [index - step, index, index + step].map(|i| energies[i]);
        if around[0] >= around[1] || around[2] > around[1] {
            return None;
        }
        let [before, here, after] = around.map(|e| f64::from(e).sqrt());
        let shift = 0.5 * (after - before) / (2.0 * here - before - after);
        let pixel = Point::new((index % self.stride) as f64, (index / self.stride) as f64);
        Some(Edgel {
            at: pixel.add_scalar(-(PAD as f64)) + axis * shift,
            gradient: Point::new(dx.into(), dy.into()) / 2.0,
        })
    }
}

/// For each point the next one along its edge: the nearest ahead, if that one agrees.
fn link(edgels: &[Edgel], pixels: &[usize], grid: &Padded) -> Vec<u32> {
    let mut owner = vec![NONE; grid.values.len()];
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

fn follow(edgels: &[Edgel], next: &[u32]) -> Vec<Chain> {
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
