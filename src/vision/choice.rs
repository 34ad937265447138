//! Which of the weighed candidates are drops, and how sure their rivals leave each.

use super::Edges;
use super::candidate::Candidate;
use super::evidence::Evidence;
use super::faults::JUDGE;
use super::judge::probability;
use crate::geometry::{Line, Point};
use crate::glance::Aim;
use crate::optics::{Sketch, Support};

/// A drop whose probability is below this is refused.
pub(super) const POSSIBLE: f64 = 0.15;
/// Two baselines within this share of the drop's size, or this many pixels, are one: the
/// measurement will find the same plane from either.
const SAME: (f64, f64) = (0.06, 5.0);
/// This many other readings are measured, if their log-odds are within the second number of the best.
const ALTERNATIVES: (usize, f64) = (4, 3.0);

/// A weighed candidate, in the picture's coordinates.
#[derive(Clone)]
pub(super) struct Reading {
    pub sketch: Sketch,
    pub evidence: Evidence,
    pub pierced: bool,
    /// The network has proposed it.
    pub is_glanced: bool,
    pub top: Point,
    extent: [f64; 2],
    /// The logarithm of the odds that it is a drop.
    pub odds: f64,
}

impl Reading {
    pub fn new(candidate: &Candidate, edges: &Edges) -> Self {
        let evidence = Evidence::of(candidate, edges);
        let (view, zoom) = (edges.view, edges.view.factor as f64);
        let direction = evidence.direction.filter(|_| !candidate.is_frame);
        Self {
            sketch: Sketch {
                points: candidate
                    .outline
                    .iter()
                    .map(|&point| view.to_picture(point))
                    .collect(),
                ends: [0, candidate.outline.len() - 1]
                    .map(|index| view.to_picture(candidate.outline[index])),
                baseline: Line {
                    origin: view.to_picture(candidate.base.origin),
                    direction: direction.unwrap_or(candidate.base.direction),
                },
                contacts_x: [-zoom, zoom].map(|sense| sense * candidate.radius()),
                sd_px: zoom,
                slope_sd: if direction.is_some() {
                    0.002
                } else {
                    0.7 / candidate.radius()
                },
                support: if candidate.is_frame {
                    Support::Frame
                } else {
                    Support::Ends
                },
                hidden_end: candidate.hidden_end,
            },
            evidence,
            pierced: candidate.contour.pierced,
            is_glanced: false,
            top: view.to_picture(candidate.top),
            extent: candidate.extent.map(|x| x * zoom),
            odds: JUDGE.odds(&evidence),
        }
    }

    pub fn contacts(&self) -> [Point; 2] {
        (self.sketch.contacts_x).map(|x| self.sketch.baseline.to_picture(Point::new(x, 0.0)))
    }

    pub fn aim(&self) -> Aim {
        Aim::at(self.sketch.points.iter().copied(), self.sketch.baseline)
    }

    fn width(&self) -> f64 {
        self.extent[1] - self.extent[0]
    }

    fn height(&self) -> f64 {
        self.sketch.baseline.height(self.top)
    }

    /// The radius of a round drop.
    pub fn size(&self) -> f64 {
        self.height().max(self.width() / 2.0)
    }

    /// How far the further of its contact points lies from these.
    pub fn miss(&self, [first, last]: [Point; 2]) -> f64 {
        let [a, b] = self.contacts();
        let miss = |a: Point, b: Point| (a - first).norm().max((b - last).norm());
        miss(a, b).min(miss(b, a))
    }

    /// Whether a point lies in the box round the drop and its reflection.
    pub fn covers(&self, point: Point) -> bool {
        let local = self.sketch.baseline.to_local(point);
        (self.extent[0]..self.extent[1]).contains(&local.x)
            && local.y.abs() < 1.02 * self.height() + 3.0
    }

    /// Whether the other one follows this outline, whatever its baseline.
    pub fn shares_outline(&self, other: &Self) -> bool {
        let is_on = |reading: &Self, point: Point| {
            let slack = 3.0 + 0.04 * self.width();
            reading
                .sketch
                .points
                .iter()
                .any(|own| (own - point).norm_squared() < slack * slack)
        };
        let [own, others] = [self, other].map(|reading| &reading.sketch.points);
        let shorter = if self.height() < other.height() {
            (own, other)
        } else {
            (others, self)
        };
        // A drop's reflection has its contact points, and is no other drop.
        let is_twin = self.miss(other.contacts()) < (SAME.0 * self.width() / 2.0).max(SAME.1);
        is_twin
            || [1, 3]
                .iter()
                .all(|quarter| is_on(shorter.1, shorter.0[quarter * shorter.0.len() / 4]))
    }

    /// Whether the other one stands the same way up, as a reflection does not.
    pub fn stands_like(&self, other: &Self) -> bool {
        (self.sketch.baseline.direction).dot(&other.sketch.baseline.direction) > 0.0
    }

    fn shares_baseline(&self, other: &Self) -> bool {
        let slack = (SAME.0 * self.size()).max(SAME.1);
        let is_near = |contact: Point| self.sketch.baseline.height(contact).abs() < slack;
        self.stands_like(other) && other.contacts().into_iter().all(is_near)
    }

    /// Whether it is another drop on the same substrate, or that drop's reflection.
    pub fn stands_beside(&self, best: &Self) -> bool {
        let line = best.sketch.baseline;
        // Drops at different distances from the camera stand at slightly different heights.
        let is_level = |contact: Point| {
            let local = line.to_local(contact);
            !best.covers(contact)
                && local.y.abs() < 5.0 + 0.15 * best.height() + 0.02 * local.x.abs()
        };
        let [first, last] = self.contacts().map(|contact| line.to_local(contact).x);
        self.sketch.baseline.direction.dot(&line.direction).abs() > 0.99
            && first * last > 0.0
            && !self.covers(best.top)
            && self.contacts().into_iter().all(is_level)
    }
}

/// A reading that is taken for a drop.
pub(super) struct Choice<'a> {
    pub reading: &'a Reading,
    /// Other likely readings that cannot hold together with it.
    pub alternatives: Vec<&'a Reading>,
    /// What a likely drop beside it adds to its log-odds.
    pub company: f64,
    /// That this outline is a drop.
    pub probability: f64,
    /// The log-odds of the best reading that follows another outline.
    pub rival_odds: f64,
}

/// The likeliest reading, then the others that stand beside it.
pub(super) fn choose(readings: &[Reading]) -> Vec<Choice<'_>> {
    let mut ranked: Vec<&Reading> = readings.iter().collect();
    ranked.sort_by(|a, b| b.odds.total_cmp(&a.odds));
    let mut drops: Vec<Choice> = Vec::new();
    for &reading in &ranked {
        let is_first = drops.is_empty();
        let is_new = drops.iter().all(|drop| reading.stands_beside(drop.reading));
        if !is_first && (!is_new || reading.odds < 0.0) {
            continue;
        }
        let mut rivals = ranked.iter().filter(|other| {
            !other.stands_beside(reading) && (is_first || reading.covers(other.top))
        });
        let mut alternatives: Vec<&Reading> = Vec::new();
        // Only the shape can tell a reflection near 90° from more of the drop.
        let is_likely = |other: &&&Reading| {
            let benefit =
                1.0 + f64::from(other.evidence.fold_gain > 0.1 && other.evidence.twin > 0.15);
            other.odds > reading.odds - ALTERNATIVES.1 * benefit
                && other
                    .sketch
                    .hidden_end
                    .is_none_or(|_| reading.sketch.hidden_end.is_some())
        };
        for &other in rivals.clone().filter(is_likely) {
            let is_known =
                |known: &&Reading| known.shares_baseline(other) && known.shares_outline(other);
            // A straight edge tells the substrate's direction better than a close look does.
            let turn = (other.sketch.baseline.direction).perp(&reading.sketch.baseline.direction);
            let is_askew = turn.abs() > 0.035
                && reading.evidence.direction.is_some()
                && other.evidence.direction.is_none();
            if alternatives.len() < ALTERNATIVES.0
                && !is_askew
                && !alternatives.iter().chain([&reading]).any(is_known)
            {
                alternatives.push(other);
            }
        }
        let rival = rivals.find(|other| !reading.shares_outline(other));
        let rival_odds = rival.map_or(f64::MIN, |rival| rival.odds);
        drops.push(Choice {
            reading,
            alternatives,
            company: drops.first().map_or(0.0, |first| first.probability),
            probability: probability(reading.odds, rival_odds),
            rival_odds,
        });
    }
    drops
}
