//! A reading measured at full resolution, and what may be wrong with it then.

use super::choice::{Choice, Reading};
use super::faults::{self, BREAKS_OFF, GOES_ON, NO_SUBSTRATE, NOT_LIQUID};
use super::judge::{Judge, excess, fault};
use super::weights::look::WEIGHTS;
use crate::fit::Likeness;
use crate::geometry::Point;
use crate::geometry::curve::median;
use crate::optics::{self, Footing, Measured, Stated};
use crate::view::View;

/// The shape of a reading with no rival and these log-odds is not fitted here.
const PLAIN_ODDS: f64 = 2.2;
/// A shape that misses by this share of the drop's size is half trusted as a judge of baselines.
const FAIR_MISFIT: f64 = 0.001;
/// A misfit of this many pixels is the edge's own.
pub(super) const EDGE_MISFIT_PX: f64 = 0.05;
/// Two baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);
/// Flanks within this many degrees of square may be at the drop's widest part.
const SQUARE_DEG: f64 = 6.0;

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
    /// How plainly one shows.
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
        -(self.vagueness.powi(2) / 4.0).ln_1p()
    }

    /// By their own deviations, the contact points may well be others.
    pub fn is_vague(&self) -> bool {
        self.vagueness > 1.0
    }
}

/// One reading, seen closely.
pub(super) struct Look<'a> {
    pub reading: &'a Reading,
    pub measured: Measured,
    pub likeness: Option<Likeness>,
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

    /// How far two points lie above the baseline, where they differ most from it: 1 if they just agree.
    pub fn rise(&self, points: [Point; 2]) -> f64 {
        let outline = &self.measured.outline;
        let [a, b] = points.map(|point| outline.baseline.height(point));
        (if a.abs() > b.abs() { a } else { b }) / self.slack_px()
    }

    pub fn slack_px(&self) -> f64 {
        let [first, last] = self.measured.outline.contacts_x;
        (AGREEMENT.0 * (last - first)).max(AGREEMENT.1)
    }

    /// Its distance from a liquid's shape, over what the edge's errors would explain.
    pub fn misfit(&self) -> f64 {
        let fair_px = FAIR_MISFIT * self.reading.size() + EDGE_MISFIT_PX;
        self.likeness.map_or(0.0, |like| like.misfit_px / fair_px)
    }

    /// How plainly a contact line runs under the baseline, from 0 to 1.
    pub fn contact_line(&self) -> f64 {
        let measured = &self.measured;
        let odds = (measured.footing.sole_odds).max(measured.contact_line_odds / 2.0);
        (odds / 4.0).clamp(0.0, 1.0)
    }

    /// A flank that seems to go on below a contact line is a reflection near 90°.
    pub fn footing(&self) -> Footing {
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

    fn is_silhouette(&self) -> bool {
        self.measured.is_backlit() && self.reading.evidence.darkness > 0.5
    }

    /// Without a backlight, a drop's lower half hardly shows against the sample. The sample's back
    /// edge then passes for the baseline of the upper half.
    pub fn may_be_halved(&self, findings: &Findings) -> bool {
        !self.is_silhouette() && findings.lean_deg < SQUARE_DEG
    }
}
