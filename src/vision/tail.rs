//! Following a silhouette past the end of its convex arc, and finding its first corner.

use super::contour::Contour;
use crate::geometry::curve::{Circle, heading, median};
use super::subpixel::{Gauge, Mark};
use crate::geometry::{Point, quarter_turn, turn};

/// A tail is followed for this many times the arc's length, which covers a sliding drop's.
const TAIL_LENGTHS: usize = 3;
/// But for no more than this many steps, which is round the largest drop that is measured.
const LONGEST_TAIL: usize = 3000;
/// A tail follows the grey value at this share of the way from inside to outside.
pub(super) const USUAL_LEVEL: f64 = 0.45;
/// This share keeps to a reflection that fades, which the usual one would cut across.
pub(super) const PALE_LEVEL: f64 = 0.8;
/// This share passes under a grey band behind the drop, which the others would turn along.
pub(super) const DEEP_LEVEL: f64 = 0.15;
/// How often the grey value may be renewed as the background darkens towards the substrate.
const MOST_RENEWALS: usize = 4;

/// An outline that is no circle still has no corner if it turns less than this within its blur.
const GENTLE_BEND_DEG: f64 = 14.0;

/// What a tail needs to know of the arc that it continues.
pub(super) struct Tracer<'a> {
    pub gauge: Gauge<'a>,
    /// 1 to go clockwise round the drop, −1 the other way.
    pub sense: f64,
    /// Where the grey value that is followed lies between inside and outside.
    pub share: f64,
    /// The arc's other end, where a closed silhouette stops.
    pub goal: Point,
    /// The number of marks in the arc.
    pub length: usize,
    /// The number of marks over which the arc is nearly a circle.
    pub span: usize,
    pub noise_px: f64,
    /// A point with less contrast is not on an edge.
    pub faintest: f64,
}

impl Tracer<'_> {
    /// Appends the tail to the marks. Returns the index of the last one before a corner.
    pub fn extend(&self, marks: &mut Vec<Mark>) -> usize {
        let reach = self.gauge.reach_px() as usize;
        let mut level = self.level(marks, self.share);
        let mut start = marks.len();
        let mut smooth = start;
        for _ in 0..MOST_RENEWALS {
            marks.truncate(start);
            let (tail, covered) = self.follow(
                marks,
                level,
                (TAIL_LENGTHS * self.length + 40).min(LONGEST_TAIL),
            );
            marks.extend(tail);
            smooth = start + covered;
            // If another grey value leads on from there, it was the contour that turned, not the edge.
            let back = marks[..smooth - 2]
                .iter()
                .rposition(|mark| mark.smooth)
                .unwrap_or(0)
                + 1;
            let leads_on =
                |&level: &f64| self.follow(&marks[..back], level, 12 * reach).1 > 2 + 2 * reach;
            let levels = [self.share, DEEP_LEVEL].map(|share| self.level(&marks[..back], share));
            let Some(renewed) = levels.into_iter().find(leads_on) else {
                break;
            };
            (level, start) = (renewed, back);
        }
        smooth - 1
    }

    /// The grey value at a share of the way from inside to outside, at the last marks.
    fn level(&self, marks: &[Mark], share: f64) -> f64 {
        let gauge = &self.gauge;
        let last = || marks.iter().rev().filter(|mark| mark.smooth).take(6);
        let at = |distance: f64| median(last().map(|m| gauge.level(m.at, m.normal, distance)));
        // A thin rim is darkest close to the edge.
        let depths = [0.5, 1.0].map(|share| gauge.polarity * at(-share * gauge.reach_px()));
        let inside = gauge.polarity * depths[0].min(depths[1]);
        inside + share * (at(gauge.reach_px()) - inside)
    }

    /// The marks along a contour from the last mark, and how many of them come before a corner.
    fn follow(&self, marks: &[Mark], level: f64, most_steps: usize) -> (Vec<Mark>, usize) {
        let start = marks[marks.len() - 1];
        let contour = Contour::new(self.gauge, level, start.at, start.normal, self.sense as i64);
        let mut path: Vec<Point> = Vec::new();
        for point in contour.into_iter().flatten().take(most_steps) {
            let is_near =
                |other: Point, distance: f64| (point - other).norm_squared() < distance * distance;
            if is_near(self.goal, 2.0) || path.len() > 8 && is_near(path[0], 0.01) {
                break;
            }
            path.push(point);
        }
        let places = (1..path.len()).map(|k| {
            let tangent = heading(path[k.saturating_sub(3)], path[(k + 3).min(path.len() - 1)]);
            (path[k], quarter_turn(tangent) * self.sense)
        });
        let mut tail = self.gauge.snap(places, self.gauge.blur_px, self.faintest);
        let covered = self.mark_smooth(marks, &mut tail);
        (tail, covered)
    }

    /// Marks the points of a tail that go on without a corner, stepping over dust and glints.
    /// Returns how many marks that covers.
    fn mark_smooth(&self, before: &[Mark], tail: &mut [Mark]) -> usize {
        let smooth = before.iter().rev().filter(|mark| mark.smooth);
        let mut trail: Vec<Point> = smooth.take(2 * self.span).map(|mark| mark.at).collect();
        trail.reverse();
        // The newest points stay out of the circles, or they would creep round a blurred corner.
        let lag = self.gauge.reach_px() as usize;

        let rejoin = self.span.min(12);
        let widest_gap = (1.5 * self.span as f64).max(0.15 * self.length as f64);
        let mut covered = 0;
        loop {
            let (last, rest) = (trail[trail.len() - 1], &tail[covered..]);
            let known = &trail[..trail.len().saturating_sub(lag)];
            let circle = |count: usize| Circle::fit(&known[known.len().saturating_sub(count)..]);
            let onward = |circle: Circle| {
                let taken = rest
                    .iter()
                    .take(3.max(self.span / 6))
                    .take_while(|m| self.fits(&circle, last, m))
                    .count();
                (taken > 0).then_some((0, taken))
            };
            let past_dust = |circle: Circle| {
                let mut runs = rest.windows(rejoin).take(self.length / 3 + 10);
                let is_back = |run: &[Mark]| {
                    (run[0].at - last).norm() < widest_gap
                        && run.iter().all(|m| self.fits(&circle, last, m))
                };
                Some((runs.position(is_back)?, rejoin))
            };
            let step = circle(self.span).and_then(onward);
            let step = step.or_else(|| bends_gently(&trail, rest, 2 * lag).then_some((0, 2)));
            let Some((skipped, taken)) = step.or_else(|| circle(2 * self.span).and_then(past_dust))
            else {
                return covered;
            };
            for mark in &mut tail[covered + skipped..][..taken] {
                mark.smooth = true;
                trail.push(mark.at);
            }
            covered += skipped + taken;
        }
    }

    /// Whether a mark lies on the circle, ahead of the last point.
    fn fits(&self, circle: &Circle, last: Point, mark: &Mark) -> bool {
        let step = mark.at - last;
        let tolerance = (4.0 * self.noise_px).clamp(0.35, 1.5) + 0.04 * step.norm();
        mark.contrast > 0.0 && circle.distance(mark.at).abs() < tolerance && {
            let tangent = circle.tangent(mark.at);
            step.dot(&tangent) > -1.0 && quarter_turn(tangent).dot(&mark.normal) * self.sense > 0.8
        }
    }
}

/// Whether the next marks head much as the last points did, judged over `count` of each.
fn bends_gently(trail: &[Point], rest: &[Mark], count: usize) -> bool {
    let (Some(next), Some(first)) = (rest.get(..count), trail.len().checked_sub(count + 1)) else {
        return false;
    };
    let last = trail[trail.len() - 1];
    let (behind, ahead) = (last - trail[first], next[count - 1].at - last);
    let is_between = |mark: &Mark| {
        mark.contrast > 0.0 && ahead.perp(&(mark.at - last)).abs() < 0.8 * ahead.norm()
    };
    turn(behind, ahead).abs() < GENTLE_BEND_DEG.to_radians() && next.iter().all(is_between)
}
