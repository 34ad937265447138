//! An arc carried on from both ends, for as long as an edge goes on smoothly.
//!
//! Each step tries a fan of gentle bends, and sums the change in colour across each. The sum has
//! no preferred sign, so a contour passes from a bright ground to a dark one, and it shows edges
//! too faint for any single pixel.

use nalgebra::Vector3;

use super::Edges;
use super::arcs::Arc;
use super::chains::polygon;
use super::folds::{self, Fold};
use super::gradient::Gradient;
use crate::geometry::curve::{Circle, heading, median};
use crate::geometry::{Point, quarter_turn, turn};

/// A step looks this many pixels ahead, and takes the second number of them.
const STEP: (usize, usize) = (6, 3);
/// The fan has this many half pixels to each side.
const FAN: usize = 5;
/// A bend of this many pixels over a step needs 1.6 times the contrast of none.
const USUAL_BEND_PX: f32 = 1.6;
/// An edge has this many times the noise's gradient, and this share of the arc's.
const FAINTEST: (f64, f64) = (2.2, 0.025);
/// The gaps that are tried, in pixels, up to the share of the contour's length that follows.
const GAPS: ([f64; 5], f64) = ([3.0, 7.0, 12.0, 19.0, 28.0], 0.25);
/// Each end is carried on for at most this many times the arc's length.
const LONGEST: f64 = 2.5;
/// At most this many places on each side are noted as possible contact points.
const MOST_STOPS: usize = 5;

/// A smooth edge that runs clockwise round what may be a drop, and perhaps round its reflection.
#[derive(Clone)]
pub(super) struct Contour {
    /// About a pixel apart, but for gaps.
    pub points: Vec<Point>,
    /// The first and the last point of the arc.
    pub core: [usize; 2],
    /// Towards each end, the points at which it ends, breaks or bends.
    pub stops: [Vec<usize>; 2],
    pub folds: Vec<Fold>,
    /// A needle or a holder stands in a gap.
    pub pierced: bool,
}

impl Contour {
    /// Points that are taken as they are.
    pub fn of(points: Vec<Point>) -> Self {
        let core = [0, points.len() - 1];
        Self {
            points,
            core,
            stops: core.map(|end| vec![end]),
            folds: Vec::new(),
            pierced: false,
        }
    }

    pub fn grow(arc: &Arc, edges: &Edges) -> Self {
        let gradient = &edges.gradient;
        // The outermost points bend into whatever ends the arc.
        let trim = (arc.edgels.len() / 10).min(2);
        let mut points = arc.points()[trim..arc.edgels.len() - trim].to_vec();
        let strength = median(arc.edgels.iter().map(|edgel| edgel.gradient.norm()));
        let faintest = (FAINTEST.0 * gradient.noise).max(FAINTEST.1 * strength);
        let length = points.len();
        let [onwards, backwards] = [1.0, -1.0].map(|sense| {
            let first = points.len();
            let mut stops = extend(
                &mut points,
                gradient,
                faintest,
                (LONGEST * length as f64) as usize,
            );
            stops.extend(bends(&points, first, sense));
            stops.sort_unstable();
            stops.dedup_by(|later, earlier| *later < *earlier + 3);
            if stops.len() > MOST_STOPS {
                stops.drain(MOST_STOPS - 1..stops.len() - 1);
            }
            points.reverse();
            (stops, points.len() - first)
        });
        let (before, last) = (backwards.1, points.len() - 1);
        Self {
            core: [before, before + length - 1],
            stops: [
                backwards.0.iter().map(|index| last - index).collect(),
                onwards.0.iter().map(|index| index + before).collect(),
            ],
            folds: folds::find(&points, &edges.straights),
            points,
            pierced: arc.pierced,
        }
    }
}

/// Where the points from `first` on turn away from the inside, or sharply towards it.
fn bends(points: &[Point], first: usize, sense: f64) -> Vec<usize> {
    let from = first.saturating_sub(12);
    let corners = polygon(&points[from..]);
    let turns = corners.array_windows().map(|&[a, b, c]| {
        let [before, here, after] = [a, b, c].map(|index| points[from + index]);
        (from + b, sense * turn(here - before, after - here))
    });
    let bends = turns.filter(|&(_, turn)| !(0.0..0.6).contains(&turn));
    bends.map(|(index, _)| index).collect()
}

/// Appends up to `most` points. Returns the last index before each gap, and the last of all.
fn extend(points: &mut Vec<Point>, gradient: &Gradient, faintest: f64, most: usize) -> Vec<usize> {
    let (limit, mut stops) = (points.len() + most, Vec::new());
    while points.len() < limit {
        let ahead = |span: usize, gap: f64| {
            let run = &points[points.len().saturating_sub(span)..];
            Course::after(run)?.follow(gradient, gap, faintest)
        };
        let long = (points.len() / 3).clamp(16, 60);
        let next = ahead(12, 0.0).or_else(|| ahead(long, 0.0)).or_else(|| {
            stops.push(points.len() - 1);
            let mut gaps = GAPS
                .0
                .into_iter()
                .filter(|&gap| gap < GAPS.1 * points.len() as f64);
            gaps.find_map(|gap| ahead(long, gap))
        });
        let Some(next) = next else { return stops };
        let closes = |point: &Point| {
            points[..points.len() / 2]
                .iter()
                .step_by(2)
                .any(|other| (other - point).norm_squared() < 4.0)
        };
        if next.last().is_some_and(closes) {
            break;
        }
        points.extend(next);
    }
    stops.push(points.len() - 1);
    stops
}

/// How a run of points goes on.
pub(super) struct Course {
    at: Point,
    tangent: Point,
    curvature: f64,
}

impl Course {
    pub fn after(run: &[Point]) -> Option<Self> {
        let (first, last) = (*run.first()?, *run.last()?);
        Some(match Circle::fit(run) {
            Some(circle) => Self {
                at: last - quarter_turn(circle.tangent(last)) * circle.distance(last),
                tangent: circle.tangent(last),
                curvature: circle.curvature(),
            },
            None => Self {
                at: last,
                tangent: heading(first, last),
                curvature: 0.0,
            },
        })
    }

    /// The point and the normal at a distance ahead.
    pub fn ahead(&self, distance: f64) -> (Point, Point) {
        let half = self.curvature * distance / 2.0;
        let (sine, cosine) = half.sin_cos();
        let turned = |direction: Point| direction * cosine - quarter_turn(direction) * sine;
        let chord = if half.abs() < 1e-6 {
            distance
        } else {
            distance * sine / half
        };
        (
            self.at + turned(self.tangent) * chord,
            quarter_turn(turned(turned(self.tangent))),
        )
    }

    /// The next points on an edge that runs about this way, after a gap.
    fn follow(&self, gradient: &Gradient, gap: f64, faintest: f64) -> Option<Vec<Point>> {
        const ROWS: usize = 2 * FAN + 7;
        let places: [_; STEP.0] = std::array::from_fn(|k| self.ahead(gap + 1.0 + k as f64));
        if gradient.clearance(places[STEP.1 - 1].0) < 0.0 {
            return None;
        }
        let offset = |row: f32| f64::from(row - (ROWS / 2) as f32) / 2.0;
        let colours = places.map(|(at, normal)| {
            std::array::from_fn::<_, ROWS, _>(|row| {
                gradient.colour(at + normal * offset(row as f32))
            })
        });
        // After a gap the edge may lie to one side. Without one it can only bend there.
        let row = |bend: f32, k: usize| {
            let share = if gap > 0.0 {
                1.0
            } else {
                (k + 2) as f32 / (STEP.0 + 1) as f32
            };
            (ROWS / 2) as f32 + bend * share
        };
        let change = |bend: f32, k: usize| {
            let (row, share) = (row(bend, k) as usize, row(bend, k).fract());
            let at = |row: usize| (colours[k][(row + 2).min(ROWS - 1)] - colours[k][row - 2]) / 2.0;
            at(row) * (1.0 - share) + at(row + 1) * share
        };
        let mean =
            |bend: f32| (0..STEP.0).map(|k| change(bend, k)).sum::<Vector3<f32>>() / STEP.0 as f32;
        let strengths: [f32; 2 * FAN + 3] =
            std::array::from_fn(|k| mean(k as f32 - FAN as f32 - 1.0).amax());
        let usual = if gap > 0.0 {
            0.7 + 0.04 * gap as f32
        } else {
            USUAL_BEND_PX
        };
        let peaks = strengths
            .array_windows()
            .zip(0..)
            .filter(|([a, b, c], _)| b >= a && b > c);
        let weighed = peaks.map(|(&[a, b, c], k): (_, u8)| {
            let bend = f32::from(k) - FAN as f32 + 0.5 * (c - a) / (2.0 * b - a - c);
            (bend, b * (-(bend / 2.0 / usual).powi(2) / 2.0).exp())
        });
        let (bend, strength) = weighed.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let points: [Point; STEP.0] =
            std::array::from_fn(|k| places[k].0 + places[k].1 * offset(row(bend, k)));

        // Each point taken must show this edge, and not one that crosses it.
        let (usual, normal) = (
            mean(bend),
            quarter_turn(heading(points[0], points[STEP.0 - 1])),
        );
        let is_edge = |&k: &usize| {
            let own = change(bend, k).dot(&usual) / usual.norm_squared();
            own > 0.4
                && gradient
                    .support(points[k], normal, 0.0)
                    .is_some_and(|support| support > 0.25)
        };
        let (needed, doubt) = if gap > 0.0 {
            (STEP.0, 1.5)
        } else {
            (STEP.1, 1.0)
        };
        let count = (0..needed).filter(is_edge).count();
        (f64::from(strength) > doubt * faintest && count + usize::from(gap > 0.0) >= needed)
            .then(|| points[..needed].to_vec())
    }
}
