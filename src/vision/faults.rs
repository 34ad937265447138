//! What may be wrong with a candidate.

use super::evidence::Evidence;
use super::judge::{Judge, excess, fault};
use super::weights::candidate::WEIGHTS;

pub(super) const VAGUE: &str = "the substrate is hard to place where the drop meets it";
pub(super) const BREAKS_OFF: &str = "its outline breaks off above the substrate";
pub(super) const GOES_ON: &str = "its outline goes on below the baseline";
pub(super) const NOT_LIQUID: &str = "its outline is not that of a liquid at rest";
pub(super) const ON_LEDGE: &str = "it stands on a ledge, which may be its own spreading foot";
const ASKEW: &str = "its baseline runs along none of the picture's edges";

#[rustfmt::skip]
pub(super) const JUDGE: Judge<Evidence, 41> = Judge { weights: WEIGHTS, faults: [
    fault("small", "it is a small part of the picture", |e| excess(0.15 / e.picture_share).min(0.8)),
    fault("coarse", "it is too small or too blurred to be seen well", |e| excess(120.0 / e.points) + excess(e.zoom)),
    fault("tiny", "it is so small that it may be debris", |e| excess(60.0 / e.width_px) + excess(10.0 / e.height_px)),
    fault("faint", "other shapes stand out more", |e| excess(1.0 / e.prominence)),
    fault("soft", "it is badly out of focus", |e| excess(e.softness)),
    fault("bright", "it is a bright shape, as a highlight is", |e| 1.0 - e.darkness),
    fault("stroke", "it is a thin line, as in a drawing", |e| e.stroke),
    fault("enclosed", "it lies inside a larger rounded shape", |e| e.enclosure),
    fault("lamp", "it may be the lamp behind a dark drop", |e| e.content * (1.0 - e.darkness)),
    fault("broken", "its outline has gaps", |e| 5.0 * e.gap_share),
    fault("footless", BREAKS_OFF, |e| e.foot_gaps[0].max(e.foot_gaps[1]).ln_1p()),
    fault("floating", BREAKS_OFF, |e| e.foot_gaps[0].min(e.foot_gaps[1]).ln_1p()),
    fault("unlanded", BREAKS_OFF, |e| 1.0 - e.foot_supports[0].min(e.foot_supports[1])),
    fault("hovering", BREAKS_OFF, |e| 1.0 - e.foot_supports[0].max(e.foot_supports[1])),
    fault("lopsided", NOT_LIQUID, |e| (4.0 * e.lopsidedness).ln_1p()),
    fault("misshapen", NOT_LIQUID, |e| e.misfit.ln_1p()),
    fault("rough", "its outline is too rough for a liquid", |e| e.roughness[0].ln_1p()),
    fault("cornered", "its outline has corners", |e| e.roughness[1].ln_1p()),
    fault("straight", "its outline is mostly straight", |e| e.straight_share.powi(2)),
    fault("ball", "it hardly touches the substrate", |e| excess(0.4 / e.base_share)),
    fault("flat", "it is so flat that it may be a swell of the substrate", |e| excess(0.15 * e.width_px / e.height_px)),
    fault("tall", NOT_LIQUID, |e| 5.0 * excess(e.height_px / e.width_px)),
    fault("spanning", "it runs from one side of the frame to another, as a sample does", |e| f64::from(e.feet_on_frame == 2)),
    fault("framed", "the frame cuts it", |e| f64::from(e.feet_on_frame > 0 && !e.is_cut)),
    fault("cut", "the frame cuts it", |e| f64::from(e.is_cut)),
    fault("cropped", "it stands on the frame's edge", |e| f64::from(e.is_cropped)),
    fault("goes_on", GOES_ON, |e| e.each(|end| (e.onward[end] - e.mirror[end]).max(0.0))),
    fault("unfolded", GOES_ON, |e| (-e.fold_gain).clamp(0.0, 2.0)),
    fault("square", GOES_ON, |e| (-(e.lean / 0.08).powi(2)).exp()),
    fault("leftover", GOES_ON, |e| e.leftover * (1.0 - e.fold_gain.clamp(0.0, 1.0))),
    fault("unmirrored", VAGUE, |e| 1.0 - e.each(|end| e.mirror[end] * (1.0 - e.onward[end]).max(e.fold_gain.min(1.0)))),
    fault("twinless", VAGUE, |e| 1.0 - e.twin),
    fault("shoreless", VAGUE, |e| (1.0 - e.near_shore) * f64::from(!e.is_cropped)),
    fault("baseless", VAGUE, |e| (1.0 - e.underside) * f64::from(!e.is_cropped)),
    fault("slanted", ASKEW, |e| (e.slant / 0.02).min(8.0).ln_1p() / 2.0),
    fault("reflected", "it may be the drop's reflection", |e| e.twin_lead),
    fault("bottomless", VAGUE, |e| (1.0 - e.underside.max(e.near_shore)) * f64::from(!e.is_cropped)),
    fault("lineless", VAGUE, |e| (1.0 - e.parallel) * f64::from(!e.is_cropped)),
    fault("askew", ASKEW, |e| (e.longest_line - e.parallel) * f64::from(!e.is_cropped)),
    fault("ledge", ON_LEDGE, |e| e.near_shore * (1.0 - e.far_shore) * e.floor * (1.0 - e.each(|end| e.mirror[end]))),
    fault("rod", "it is on the end of a rod, as a drop on a needle is", |e| e.rod),
] };
