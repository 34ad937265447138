//! What two close looks at one place say of each other.

use super::look::{EDGE_MISFIT_PX, JUDGE, Look};
use crate::fit::Likeness;
use crate::geometry::Point;
use crate::optics::Support;

/// More of the same drop raises the misfit by less than this factor.
const MISFIT_GROWTH: f64 = 2.1;
/// A part of the outline counts in full from this share of it on.
const TELLING_SHARE: f64 = 0.12;
/// What speaks for one of two mirror images: each blur by which the light shifts its edge, and being upright.
const TWIN_ODDS: (f64, f64) = (4.0, 0.5);
/// The inner side of a rim is between these shares as wide as the outer.
const RIM_SHARES: [f64; 2] = [0.7, 0.95];

impl Look {
    /// Whether the other one has found the same contact points.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let middle = |look: &Self| look.contacts()[0].lerp(&look.contacts()[1], 0.5);
        let width = |look: &Self| (look.contacts()[1] - look.contacts()[0]).norm();
        self.rise(other.contacts()).abs() < 1.0
            && (width(self) - width(other)).abs() < 10.0 * self.slack_px()
            && (middle(self) - middle(other)).norm() < 5.0 * self.slack_px()
    }

    /// Whether it is the same drop, placed by the network as well, where the other has only its outline's ends.
    pub fn refines(&self, other: &Self) -> bool {
        let is_loose = other.measured.support == Support::Ends && !other.reading.is_glanced;
        let is_same = self.reading.stands_like(&other.reading)
            && self.reading.miss(other.contacts()) < 2.0 * other.slack_px();
        is_loose && is_same && self.reading.is_glanced && other.agrees_with(self)
    }

    /// The log-odds that it is the drop, and `twin` its reflection. A camera that sees both looks
    /// down, so the drop's limb shows more of the lamp. Where they look alike, the drop is on top.
    pub fn outranks(&self, twin: &Self) -> f64 {
        let merit = |look: &Self| {
            let (optics, outline) = (&look.measured.optics, &look.measured.outline);
            TWIN_ODDS.0 * optics.shift_px / outline.blur_px
                - TWIN_ODDS.1 * outline.baseline.normal().y
                + look.reading.odds
        };
        merit(self) - merit(twin)
    }

    /// Its log-odds. The shape of one outline on two baselines passes odds from one to the other.
    pub fn odds(&self, all: &[Self]) -> f64 {
        let own = JUDGE.odds(&self.findings());
        let direction = |look: &Self| look.measured.outline.baseline.direction;
        let (mut loss, mut gain) = (0.0_f64, 0.0_f64);
        for other in (all.iter()).filter(|other| self.reading.shares_outline(&other.reading)) {
            let against = match self.rise(other.contacts()) {
                rise if rise > 1.0 => -other.goes_on_to(self),
                rise if rise < -1.0 => self.goes_on_to(other),
                _ => 0.0,
            };
            loss = loss.max(against);
            let is_parallel = direction(self).perp(&direction(other)).abs() < 0.03;
            let passed = (-against).min(JUDGE.odds(&other.findings()) - own);
            gain = gain.max(passed * f64::from(is_parallel));
        }
        let frames = all.iter().filter(|other| self.is_window_in(other));
        let framed = frames.map(|other| JUDGE.odds(&other.findings()));
        own + gain - framed.fold(loss, f64::max)
    }

    /// Whether it is seen through another shape on the same plane: as the lamp's bright image in a
    /// dark drop, or as the inner side of a rim.
    fn is_window_in(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|look| look.reading.evidence);
        let is_rim = (RIM_SHARES[0]..RIM_SHARES[1]).contains(&(own.width_px / others.width_px));
        (is_rim || own.darkness < 0.5 && others.darkness > 0.5)
            && !self.reading.shares_outline(&other.reading)
            && other.reading.covers(self.reading.top)
            && other.rise(self.contacts()).abs() < 2.0
    }

    /// The log-odds that what lies between this baseline and a lower one is more of the same drop,
    /// and not its reflection.
    fn goes_on_to(&self, lower: &Self) -> f64 {
        let edge_px = self.measured.outline.ripple_sd_px.max(EDGE_MISFIT_PX);
        let [without, with] =
            [self, lower].map(|look| look.likeness.map_or(0.0, |like| like.misfit_px) + edge_px);
        let trust = 1.0 / (1.0 + self.misfit().min(lower.misfit()).powi(2));
        let by_shape = (5.0 * (MISFIT_GROWTH * without / with).ln()).clamp(-8.0, 5.0) * trust;

        // A short part fits whatever it is. One that is too faint to measure counts if the search
        // has followed it, past an edge, to where the shape leads.
        let base = self.measured.outline.baseline;
        let share = |points: &[Point]| {
            points
                .iter()
                .filter(|&&point| base.height(point) < 0.0)
                .count() as f64
                / points.len() as f64
        };
        let leads_there = |like: Likeness| lower.reading.miss(like.feet) < 2.5 * lower.slack_px();
        let is_followed =
            self.measured.support != Support::Reflection && lower.likeness.is_some_and(leads_there);
        let share = share(&lower.measured.outline.points)
            .max(share(&lower.reading.sketch.points) * f64::from(is_followed));
        let by_shape = by_shape.min(by_shape * (share / TELLING_SHARE).min(1.0));
        // A faint foot spoils the shape too, but only a reflection explains a misfit.
        let by_shape = match self.measured.support {
            Support::Reflection => by_shape,
            _ => by_shape.max(0.2 * by_shape),
        };
        let feet = self.footing();
        let [mirrored, smooth] = [feet.mirror_odds - 2.0, -feet.stop_odds - 3.0];
        // A contact line runs under a drop, and never through one.
        let by_contact_line = 4.0 * (self.contact_line() - lower.contact_line()).max(0.0);
        by_shape - by_contact_line - (mirrored / 2.0).clamp(0.0, 8.0)
            + (smooth / 2.0).clamp(0.0, 8.0)
    }
}
