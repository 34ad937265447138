//! Which of the weighed candidates are drops, and how sure their rivals leave each.

use super::candidate::Candidate;
use super::evidence::Evidence;
use super::{Edges, judge};
use crate::geometry::{Line, Point};
use crate::optics::{Sketch, Support};

/// A drop whose probability is below this is doubted, and below the second number refused.
pub(super) const SURE: f64 = 0.85;
pub(super) const POSSIBLE: f64 = 0.15;
/// Two baselines within this share of the drop's size, or this many pixels, are one: the
/// measurement will find the same plane from either.
const SAME: (f64, f64) = (0.06, 5.0);
/// This many other baselines are measured, if their log-odds are within the second number of the best.
const OTHER_BASELINES: (usize, f64) = (3, 4.0);

/// A weighed candidate, in the picture's coordinates.
#[derive(Clone)]
pub(super) struct Reading {
    pub sketch: Sketch,
    pub evidence: Evidence,
    pub pierced: bool,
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
            top: view.to_picture(candidate.top),
            extent: candidate.extent.map(|x| x * zoom),
            odds: judge::odds(&evidence, |_| false),
        }
    }

    pub fn contacts(&self) -> [Point; 2] {
        (self.sketch.contacts_x).map(|x| self.sketch.baseline.to_picture(Point::new(x, 0.0)))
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
    fn shares_outline(&self, other: &Self) -> bool {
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

    fn shares_baseline(&self, other: &Self) -> bool {
        let slack = (SAME.0 * self.size()).max(SAME.1);
        other
            .contacts()
            .iter()
            .all(|&contact| self.sketch.baseline.height(contact).abs() < slack)
    }

    /// Whether it is another drop on the same substrate.
    fn stands_beside(&self, best: &Self) -> bool {
        let line = best.sketch.baseline;
        // Drops at different distances from the camera stand at slightly different heights.
        let is_level = |contact: Point| {
            let local = line.to_local(contact);
            !best.covers(contact)
                && local.y.abs() < 5.0 + 0.15 * best.height() + 0.02 * local.x.abs()
        };
        self.sketch.baseline.direction.dot(&line.direction) > 0.99
            && !self.covers(best.top)
            && self.contacts().into_iter().all(is_level)
    }

    /// What the odds have lost to a fault that the row names by a warning of its own.
    pub fn declared_loss(&self) -> f64 {
        let odds = |excused: &[&str]| judge::odds(&self.evidence, |f| excused.contains(&f.name));
        odds(&["cropped", "cut"]) - odds(&[])
    }
}

/// A reading that is taken for a drop.
pub(super) struct Choice<'a> {
    pub reading: &'a Reading,
    /// The likely readings of the same outline on other baselines.
    pub other_baselines: Vec<&'a Reading>,
    /// That this outline is a drop.
    pub probability: f64,
    /// The log-odds of the best reading that follows another outline.
    pub rival_odds: f64,
}

impl Choice<'_> {
    /// What most speaks against it.
    pub fn doubt(&self) -> &'static str {
        match self.rival_odds > 0.0 {
            true => "something else in the picture looks as much like a drop",
            false => judge::worst_doubt(&self.reading.evidence),
        }
    }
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
        let is_rival = |other: &&&Reading| {
            !reading.shares_outline(other)
                && !other.stands_beside(reading)
                && (is_first || reading.covers(other.top))
        };
        let rival_odds = ranked
            .iter()
            .find(is_rival)
            .map_or(f64::MIN, |rival| rival.odds);
        let probability = 1.0 / (1.0 + (-reading.odds).exp() + (rival_odds - reading.odds).exp());
        let mut other_baselines: Vec<&Reading> = Vec::new();
        for &other in ranked
            .iter()
            .take_while(|other| other.odds > reading.odds - OTHER_BASELINES.1)
        {
            let is_new = other_baselines
                .iter()
                .chain([&reading])
                .all(|known| !known.shares_baseline(other));
            let is_as_level = other
                .sketch
                .baseline
                .direction
                .perp(&reading.sketch.baseline.direction)
                .abs()
                < 0.035
                || reading.evidence.direction.is_none();
            if is_new
                && is_as_level
                && other.sketch.hidden_end == reading.sketch.hidden_end
                && other.height() > 0.4 * reading.height()
                && other_baselines.len() < OTHER_BASELINES.0
                && reading.shares_outline(other)
            {
                other_baselines.push(other);
            }
        }
        drops.push(Choice {
            reading,
            other_baselines,
            probability,
            rival_odds,
        });
    }
    drops
}
