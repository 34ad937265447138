//! The long straight edges of a picture: a sample's, a stage's, a needle's.

use super::chains::{Chain, Edgel};
use crate::geometry::curve::fit_line;
use crate::geometry::{Line, Point};

/// A side of a chain's polygon of this many pixels may be part of a line.
const SHORTEST_SEED_PX: f64 = 10.0;
/// Only the longest sides are tried.
const MOST_SEEDS: usize = 16;
/// A line needs this many edge points.
const FEWEST_POINTS: usize = 24;
/// They lie within these distances of it, in one round of fitting after another.
const TOLERANCES_PX: [f64; 3] = [2.0, 1.5, 1.0];
/// Their gradients lean from its normal by less than the angle of this tangent.
const MOST_LEAN: f64 = 0.3;

/// A substrate runs along one of this many directions.
const MOST_DIRECTIONS: usize = 2;

/// A straight edge, which may have gaps.
#[derive(Clone, Debug)]
pub(super) struct Straight {
    pub line: Line,
    /// x on it of each of its edge points.
    pub places: Vec<f64>,
}

/// The straight edges, the longest first.
pub(super) fn find(chains: &[Chain]) -> Vec<Straight> {
    let mut seeds: Vec<[Point; 2]> = chains.iter().flat_map(Chain::sides).collect();
    let length = |[a, b]: &[Point; 2]| (b - a).norm();
    seeds.retain(|seed| length(seed) >= SHORTEST_SEED_PX);
    seeds.sort_by(|a, b| length(b).total_cmp(&length(a)));
    let edgels = || chains.iter().flat_map(|chain| &chain.edgels);
    let mut found: Vec<Straight> = Vec::new();
    for seed in seeds.into_iter().take(MOST_SEEDS) {
        let is_on = |other: &Straight| seed.iter().all(|&end| other.line.height(end).abs() < 1.5);
        if !found.iter().any(is_on) {
            found.extend(Line::through(seed[0], seed[1]).and_then(|line| gather(line, edgels())));
        }
    }
    found.sort_by_key(|straight| std::cmp::Reverse(straight.places.len()));
    found
}

/// The directions of the longest straight edges, and those of the frame up to this number `in_all`.
pub(super) fn directions(straights: &[Straight], in_all: usize) -> Vec<Point> {
    let mut directions: Vec<Point> = Vec::new();
    let seen = (straights.iter()).map(|straight| (straight.line.direction, MOST_DIRECTIONS));
    for (direction, most) in seen.chain([Point::x(), Point::y()].map(|axis| (axis, in_all))) {
        let is_new = |other: &Point| other.perp(&direction).abs() > 0.025;
        if directions.len() < most && directions.iter().all(is_new) {
            directions.push(direction);
        }
    }
    directions
}

/// Draws a line onto the edge points that lie along it.
fn gather<'a>(mut line: Line, edgels: impl Iterator<Item = &'a Edgel>) -> Option<Straight> {
    let is_along = |edgel: &&Edgel| {
        let (local, gradient) = (line.to_local(edgel.at), line.turned(edgel.gradient));
        local.y.abs() < 3.0 + 0.03 * local.x.abs()
            && gradient.x.abs() < MOST_LEAN * gradient.y.abs()
    };
    let along: Vec<Point> = edgels.filter(is_along).map(|edgel| edgel.at).collect();
    let mut points = Vec::new();
    for tolerance in TOLERANCES_PX {
        points.clear();
        points.extend(
            along
                .iter()
                .filter(|&&point| line.height(point).abs() < tolerance),
        );
        line = fit_line(&points, line.direction)?;
    }
    (points.len() >= FEWEST_POINTS).then(|| Straight {
        places: points.iter().map(|&point| line.to_local(point).x).collect(),
        line,
    })
}
