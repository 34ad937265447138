//! A reading measured at full resolution, and what may be wrong with it then.

use super::choice::{Choice, Reading};
use super::faults::{self, BREAKS_OFF, GOES_ON, NO_SUBSTRATE, NOT_LIQUID};
use super::judge::{Judge, excess, fault};
use super::weights::look::WEIGHTS;
use crate::fit::Likeness;
use crate::geometry::Point;
use crate::geometry::curve::median;
use crate::optics::{self, Footing, Measured, Stated, Support};
use crate::view::View;

/// The shape of a reading with no rival and these log-odds is not fitted here.
const PLAIN_ODDS: f64 = 2.2;
/// A shape that misses by this share of the drop's size is half trusted as a judge of baselines.
const FAIR_MISFIT: f64 = 0.001;
/// A misfit of this many pixels is the edge's own.
const EDGE_MISFIT_PX: f64 = 0.05;
/// More of the same drop raises the misfit by less than this factor.
const MISFIT_GROWTH: f64 = 2.7;
/// A part of the outline counts in full from this share of it on.
const TELLING_SHARE: f64 = 0.12;
/// Two baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);
/// What speaks for one of two mirror images: each blur by which the light shifts its edge, and being upright.
const TWIN_ODDS: (f64, f64) = (4.0, 0.5);
/// The inner side of a rim is between these shares as wide as the outer.
const RIM_SHARES: [f64; 2] = [0.7, 0.95];
/// Flanks within this many degrees of square may be at the drop's widest part.
const SQUARE_DEG: f64 = 6.0;
/// An angle with a wider deviation than this, in degrees, has no outline to speak of.
const VAGUEST_DEG: f64 = 15.0;

/// The doubt is whatever most spoke against the candidate.
pub(super) const AS_CANDIDATE: &str = "";
pub(super) const OTHER_BASELINE: &str = "another baseline suits it about as well";
pub(super) const VAGUE: &str = "the substrate is hard to place where the drop meets it";
pub(super) const HALVED: &str =
    "its baseline runs through its widest part, and may be the sample's back edge";
const UNCLEAR: &str = "its edge is not clear enough to follow";

#[rustfmt::skip]
pub(super) const JUDGE: Judge<Findings, 18> = Judge { weights: WEIGHTS, faults: [
    fault("unlikely", AS_CANDIDATE, |f| f.objections.min(12.0) / 2.0),
    fault("cut", "the frame cuts it", |f| f.declared / 2.0),
    fault("goes_on", GOES_ON, |f| (-f.footing.stop_odds / 6.0).clamp(0.0, 2.0)),
    fault("unstopped", GOES_ON, |f| 1.0 - (f.footing.stop_odds / 10.0).clamp(0.0, 1.0)),
    fault("unmirrored", NO_SUBSTRATE, |f| 1.0 - (f.footing.mirror_odds / 14.0).clamp(0.0, 1.0)),
    fault("soleless", NO_SUBSTRATE, |f| 1.0 - f.contact_line),
    fault("sole_elsewhere", OTHER_BASELINE, |f| (-f.footing.sole_odds).max(0.0)),
    fault("edgeless", NO_SUBSTRATE, |f| 1.0 - f.footing.edge_chance),
    fault("square", GOES_ON, |f| (-(f.lean_deg / 3.0).powi(2)).exp()),
    fault("vague", VAGUE, |f| (3.0 * f.vagueness).ln_1p()),
    fault("moved", VAGUE, |f| f.movement.ln_1p()),
    fault("turned", VAGUE, |f| (f.turn / 0.01).ln_1p() / 2.0),
    fault("sparse", UNCLEAR, |f| excess(0.9 / f.coverage)),
    fault("unlit", UNCLEAR, |f| excess(f.edge_misfit / 0.01) / 2.0),
    fault("footless", BREAKS_OFF, |f| excess(f.foot_gap / 0.04) / 2.0),
    fault("misshapen", NOT_LIQUID, |f| excess(f.misfit) / 2.0),
    fault("flared", NOT_LIQUID, |f| f.flare.ln_1p()),
    fault("loose", UNCLEAR, |f| excess(f.angle_sd_deg / 2.0)),
] };

/// What a close look finds. Lengths are in [`AGREEMENT`]s.
pub(super) struct Findings {
    /// What the candidate's log-odds lost: to a cut by the frame, which the row declares, and else.
    declared: f64,
    objections: f64,
    footing: Footing,
    contact_line: f64,
    /// The baseline's deviation.
    vagueness: f64,
    /// How far the contact points moved from the candidate's, and the baseline's turn in radians.
    movement: f64,
    turn: f64,
    /// The share of the outline's length that was measured, and that missing at one foot.
    coverage: f64,
    foot_gap: f64,
    /// Of the model of the edge, as a share of the contrast.
    edge_misfit: f64,
    /// Of a liquid's shape, over what the edge's errors would explain.
    misfit: f64,
    /// How far that shape's feet lie from the outline's.
    flare: f64,
    angle_sd_deg: f64,
    /// How far from square a flank meets the baseline. Every drop is its own mirror image at its equator.
    lean_deg: f64,
}

impl Findings {
    /// The log-probability that the contact points are where they are placed, if the reading is right.
    pub fn aim(&self) -> f64 {
        -(self.vagueness / 2.0).powi(2).ln_1p()
    }

    /// By their own deviations, the contact points may well be others.
    pub fn is_vague(&self) -> bool {
        self.vagueness > 1.0 || self.angle_sd_deg > VAGUEST_DEG
    }
}

/// One reading, seen closely.
pub(super) struct Look<'a> {
    pub reading: &'a Reading,
    pub measured: Measured,
    likeness: Option<Likeness>,
}

/// Measures a choice, and each of its alternatives that does not lead to the same drop.
pub(super) fn at<'a>(choice: &Choice<'a>, view: &View, stated: &Stated) -> Vec<Look<'a>> {
    let mut looks: Vec<Look> = Vec::new();
    for &reading in std::iter::once(&choice.reading).chain(&choice.alternatives) {
        let is_like =
            |look: &Look| look.reading.shares_outline(reading) && look.reading.stands_like(reading);
        let like = looks.iter().find(|look| is_like(look));
        let is_known = |look: &Look| is_like(look) && look.rise(reading.contacts()).abs() < 1.0;
        if !looks.iter().any(is_known)
            && let Some(measured) = optics::measure(
                view,
                &reading.sketch,
                stated,
                like.map(|like| &like.measured),
            )
        {
            looks.push(Look {
                reading,
                measured,
                likeness: None,
            });
        }
    }
    let is_plain =
        looks.len() == 1 && looks[0].reading.odds > PLAIN_ODDS && looks[0].is_silhouette();
    for look in looks.iter_mut().filter(|_| !is_plain) {
        look.likeness = Likeness::of(&look.measured.outline);
    }
    looks.retain(|look| is_plain || look.likeness.is_some());
    looks
}

impl Look<'_> {
    pub fn contacts(&self) -> [Point; 2] {
        (self.likeness).map_or(self.measured.outline.contacts(), |like| like.contacts)
    }

    /// Whether the other one has found the same contact points.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let middle = |look: &Self| look.contacts()[0].lerp(&look.contacts()[1], 0.5);
        let width = |look: &Self| (look.contacts()[1] - look.contacts()[0]).norm();
        self.rise(other.contacts()).abs() < 1.0
            && (width(self) - width(other)).abs() < 10.0 * self.slack_px()
            && (middle(self) - middle(other)).norm() < 5.0 * self.slack_px()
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

    /// How far two points lie above the baseline, where they differ most from it: 1 if they just agree.
    fn rise(&self, points: [Point; 2]) -> f64 {
        let outline = &self.measured.outline;
        let [a, b] = points.map(|point| outline.baseline.height(point));
        (if a.abs() > b.abs() { a } else { b }) / self.slack_px()
    }

    fn slack_px(&self) -> f64 {
        let [first, last] = self.measured.outline.contacts_x;
        (AGREEMENT.0 * (last - first)).max(AGREEMENT.1)
    }

    /// Its distance from a liquid's shape, over what the edge's errors would explain.
    fn misfit(&self) -> f64 {
        let fair_px = FAIR_MISFIT * self.reading.size() + EDGE_MISFIT_PX;
        self.likeness.map_or(0.0, |like| like.misfit_px / fair_px)
    }

    /// How plainly a contact line runs under the baseline, from 0 to 1.
    fn contact_line(&self) -> f64 {
        let measured = &self.measured;
        let odds = (measured.footing.sole_odds).max(measured.contact_line_odds / 2.0);
        (odds / 4.0).clamp(0.0, 1.0)
    }

    /// A flank that seems to go on below a contact line is a reflection near 90°.
    fn footing(&self) -> Footing {
        let mut footing = self.measured.footing;
        footing.stop_odds -= footing.stop_odds.min(0.0) * self.contact_line();
        footing
    }

    pub fn findings(&self) -> Findings {
        let (reading, outline, slack_px) = (self.reading, &self.measured.outline, self.slack_px());
        let is_cut = |name: &str| ["cropped", "cut"].contains(&name);
        let [odds, excused] = [false, true].map(|excuses| {
            faults::JUDGE.odds_without(&reading.evidence, |fault| excuses && is_cut(fault.name))
        });
        let worst = |of: &dyn Fn(usize) -> f64| {
            let seen = (0..2).filter(|&end| reading.sketch.hidden_end != Some(end));
            seen.map(of).fold(0.0, f64::max)
        };
        let (contacts, sketched) = (self.contacts(), reading.contacts());
        let gap = |end: usize| {
            let nearest = outline
                .points
                .get(end * outline.points.len().saturating_sub(1));
            nearest.map_or(0.0, |point| (point - contacts[end]).norm())
        };
        let steps = || outline.points.array_windows().map(|[a, b]| (b - a).norm());
        let length_px = steps().sum::<f64>() + gap(0) + gap(1);
        Findings {
            declared: excused - odds,
            objections: (faults::JUDGE.weights.bias - reading.odds - (excused - odds)).max(0.0),
            footing: self.footing(),
            contact_line: self.contact_line(),
            vagueness: worst(&|end| outline.baseline_sd_px[end]) / slack_px,
            movement: worst(&|end| (contacts[end] - sketched[end]).norm()) / slack_px,
            turn: (outline
                .baseline
                .direction
                .perp(&reading.sketch.baseline.direction))
            .abs(),
            coverage: median(steps()) * outline.points.len() as f64 / length_px,
            foot_gap: worst(&gap) / length_px,
            edge_misfit: self.measured.edge_misfit(),
            misfit: self.misfit(),
            flare: self.likeness.map_or(0.0, |like| {
                worst(&|end| (like.feet[end] - contacts[end]).norm()) / slack_px
            }),
            lean_deg: (self.likeness).map_or(90.0, |like| {
                worst(&|end| (like.angles_deg[end] - 90.0).abs())
            }),
            angle_sd_deg: (self.likeness).map_or(0.0, |like| worst(&|end| like.angle_sds_deg[end])),
        }
    }

    /// Its log-odds. The shape of one outline on two baselines passes odds from one to the other.
    pub fn odds(&self, all: &[Self]) -> f64 {
        let own = JUDGE.odds(&self.findings());
        let direction = |look: &Self| look.measured.outline.baseline.direction;
        let (mut loss, mut gain) = (0.0_f64, 0.0_f64);
        for other in (all.iter()).filter(|other| self.reading.shares_outline(other.reading)) {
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
            && !self.reading.shares_outline(other.reading)
            && other.reading.covers(self.reading.top)
            && other.rise(self.contacts()).abs() < 2.0
    }

    fn is_silhouette(&self) -> bool {
        self.measured.is_backlit() && self.reading.evidence.darkness > 0.5
    }

    /// Without a backlight, a drop's lower half hardly shows against the sample. The sample's back
    /// edge then passes for the baseline of the upper half.
    pub fn may_be_halved(&self, findings: &Findings) -> bool {
        !self.is_silhouette() && findings.lean_deg < SQUARE_DEG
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
        // A plain contact line runs under a drop, and never through one.
        let by_contact_line =
            4.0 * f64::from(self.contact_line() >= 1.0) * (1.0 - lower.contact_line());
        by_shape - by_contact_line - (mirrored / 2.0).clamp(0.0, 8.0)
            + (smooth / 2.0).clamp(0.0, 8.0)
    }
}
