//! A reading measured at full resolution, and what may be wrong with it then.

use super::choice::Reading;
use super::faults::{self, BREAKS_OFF, GOES_ON, NOT_LIQUID, ON_LEDGE, VAGUE};
use super::judge::{Judge, excess, fault};
use super::recognition::Recognition;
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
pub(super) const EDGE_MISFIT_PX: f64 = 0.05;
/// Two baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);
/// Of the contact points to which the network gives less than this probability, a third or more
/// are wrong in painted and ray-traced scenes, however good their edges.
pub(super) const DENIED: f64 = 0.25;
/// The network gives nearly every drop more than this probability of being one.
const RECOGNISED: f64 = 0.9;
/// A reflection's kink with these log-odds settles the matter, as it may be too slight for the network to see.
const PLAIN_KINK: f64 = 8.0;
/// The network is sure and wrong about this often, so no word of it counts for more.
const OUTRIGHT_ERRORS: f64 = 0.012;
/// Flanks within this many degrees of square may be at the drop's widest part.
const SQUARE_DEG: f64 = 6.0;

/// The doubt is whatever most spoke against the candidate.
pub(super) const AS_CANDIDATE: &str = "";
pub(super) const OTHER_BASELINE: &str = "another baseline suits it about as well";
const MISPLACED: &str = "its feet may lie elsewhere";
const HALVED: &str = "its baseline runs through its widest part, and may be the sample's back edge";
const NO_SUBSTRATE: &str = "no substrate shows beside it";
const UNRECOGNISED: &str = "it hardly looks like a drop on a substrate";
const UNCLEAR: &str = "its edge is not clear enough to follow";

#[rustfmt::skip]
pub(super) const JUDGE: Judge<Findings, 28> = Judge { weights: WEIGHTS, faults: [
    fault("unlikely", AS_CANDIDATE, |f| f.objections.min(12.0) / 2.0 * f64::from(!f.is_glanced)),
    fault("cut", "the frame cuts it", |f| f.declared / 2.0),
    fault("goes_on", GOES_ON, |f| (-f.footing.stop_odds / 6.0).clamp(0.0, 2.0)),
    fault("unstopped", GOES_ON, |f| 1.0 - (f.footing.stop_odds / 10.0).clamp(0.0, 1.0)),
    fault("unmirrored", VAGUE, |f| 1.0 - (f.footing.mirror_odds / 14.0).clamp(0.0, 1.0)),
    fault("soleless", VAGUE, |f| 1.0 - f.contact_line),
    fault("sole_elsewhere", OTHER_BASELINE, |f| (-f.footing.sole_odds).max(0.0)),
    fault("edgeless", VAGUE, |f| 1.0 - f.footing.edge_chance),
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
    fault("halved", HALVED, |f| f64::from(f.is_halved)),
    fault("adrift", NO_SUBSTRATE, |f| f64::from(f.is_adrift)),
    fault("spreading", ON_LEDGE, |f| f64::from(f.is_spreading)),
    fault("unmeasured", VAGUE, |f| f64::from(f.is_unmeasured)),
    fault("glanced", UNCLEAR, |f| f64::from(f.is_glanced)),
    // The network's outline is rougher than an edge, so the same objections mean less.
    fault("glance_unlikely", AS_CANDIDATE, |f| f.objections.min(12.0) / 2.0 * f64::from(f.is_glanced)),
    fault("unasked", AS_CANDIDATE, |f| f64::from(f.is_unasked)),
    fault("unrecognised", UNRECOGNISED, |f| excess(1.0 / f.recognition.presence) / 2.0),
    fault("misplaced", MISPLACED, |f| -f.recognition.agreement.clamp(OUTRIGHT_ERRORS, 1.0).ln() / 2.0),
    fault("minor", "a larger shape looks like a drop too", |f| f.recognition.overshadowing),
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
    /// Without a backlight, a drop's lower half hardly shows against the sample. The sample's back
    /// edge then passes for the baseline of the upper half.
    is_halved: bool,
    is_adrift: bool,
    is_spreading: bool,
    /// Only the network places the baseline.
    is_unmeasured: bool,
    is_glanced: bool,
    is_unasked: bool,
    recognition: Recognition,
}

impl Findings {
    /// The log-probability that the contact points are where they are placed, if the reading is right.
    pub fn aim(&self) -> f64 {
        // A shape that fits well places them better than the network does.
        let astray = f64::from(self.is_glanced) * self.flare / self.misfit.max(1.0);
        -(self.vagueness.powi(2) / 4.0 + astray.powi(2)).ln_1p()
    }

    /// A fault that leaves doubt however good the rest is: the picture cannot rule out another reading.
    /// A person's hint settles all but a vague baseline.
    pub fn ambiguity(&self, is_hinted: bool) -> Option<&'static str> {
        let ambiguities = [
            (self.is_spreading, ON_LEDGE),
            (self.is_adrift, NO_SUBSTRATE),
            (self.is_halved, HALVED),
            (self.recognition.presence < RECOGNISED, UNRECOGNISED),
            (
                self.recognition.agreement < DENIED && self.footing.mirror_odds < PLAIN_KINK,
                MISPLACED,
            ),
        ];
        let mut open = ambiguities
            .into_iter()
            .filter(|_| !is_hinted)
            .chain([(self.vagueness > 1.0, VAGUE)]);
        open.find_map(|(holds, doubt)| holds.then_some(doubt))
    }
}

/// One reading, seen closely.
#[derive(Clone)]
pub(super) struct Look {
    pub reading: Reading,
    pub measured: Measured,
    pub likeness: Option<Likeness>,
    /// Its reading, or another at the same contact points, may stand on its own spreading foot.
    is_on_ledge: bool,
    /// None unless the network was asked.
    pub recognition: Option<Recognition>,
}

/// Measures each reading that does not lead to a drop that has its look.
pub(super) fn add<'a>(
    looks: &mut Vec<Look>,
    readings: impl Iterator<Item = &'a Reading>,
    view: &View,
    stated: &Stated,
) {
    for reading in readings {
        let is_like =
            |look: &Look| look.reading.shares_outline(reading) && look.reading.stands_like(reading);
        let like = looks.iter().find(|look| is_like(look));
        let is_known = |look: &Look| match reading.is_glanced {
            // Only there do the edges show the drop better than the network does.
            true => look.is_clear() && reading.miss(look.contacts()) < look.slack_px(),
            false => look.rise(reading.contacts()).abs() < 1.0,
        };
        let like = like.map(|like| &like.measured);
        if !looks.iter().any(|look| is_like(look) && is_known(look))
            && let Some(measured) = optics::measure(view, &reading.sketch, stated, like)
        {
            looks.push(Look {
                reading: reading.clone(),
                measured,
                likeness: None,
                is_on_ledge: false,
                recognition: None,
            });
        }
    }
    for index in 0..looks.len() {
        let mut same = looks.iter().filter(|other| looks[index].agrees_with(other));
        looks[index].is_on_ledge = same.any(|look| look.reading.evidence.is_spreading());
    }
    if matches!(&looks[..], [only] if only.reading.odds > PLAIN_ODDS && only.is_silhouette()) {
        return;
    }
    for look in looks.iter_mut().filter(|look| look.likeness.is_none()) {
        look.likeness = Likeness::of(&look.measured.outline);
    }
    looks.retain(|look| look.likeness.is_some());
}

impl Look {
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
        let (reading, outline, slack_px) = (&self.reading, &self.measured.outline, self.slack_px());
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
        let lean_deg = (self.likeness).map_or(90.0, |like| {
            worst(&|end| (like.angles_deg[end] - 90.0).abs())
        });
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
            lean_deg,
            is_halved: !self.is_silhouette() && lean_deg < SQUARE_DEG,
            is_adrift: self.is_adrift(),
            is_spreading: self.is_on_ledge,
            is_unmeasured: self.measured.support == Support::Glance,
            is_glanced: reading.is_glanced,
            is_unasked: self.recognition.is_none(),
            recognition: self.recognition.unwrap_or(Recognition::FULL),
            angle_sd_deg: (self.likeness).map_or(0.0, |like| worst(&|end| like.angle_sds_deg[end])),
        }
    }

    /// Nothing but its own underside says that it stands on anything.
    fn is_adrift(&self) -> bool {
        let (seen, footing) = (&self.reading.evidence, self.measured.footing);
        let mirrored = footing.mirror_odds / 4.0;
        let signs = [
            seen.near_shore,
            seen.parallel,
            seen.twin,
            mirrored,
            f64::from(seen.is_cropped),
        ];
        signs.iter().all(|&sign| sign < 0.5)
    }

    /// It is a silhouette on a baseline that an edge or a reflection places.
    pub fn is_clear(&self) -> bool {
        self.is_silhouette() && self.measured.support != Support::Ends
    }

    fn is_silhouette(&self) -> bool {
        self.measured.is_backlit() && self.reading.evidence.darkness > 0.5
    }
}
