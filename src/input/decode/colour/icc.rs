//! The tone curve of an ICC profile, as the nearest encoding.

use moxcms::{ColorProfile, ToneReprCurve};

use super::of_gamma;
use crate::conditions::Encoding;

/// Tone curves take a few kilobytes. A larger profile is a printer's tables.
pub(in crate::input::decode) const MOST_PROFILE_BYTES: usize = 1 << 20;
/// A curve is compared at the grey values that cut its range into this many steps.
const STEPS: u32 = 16;
/// A curve within this share of white of sRGB is sRGB. The nearest power law is twice as far.
const SRGB_TOLERANCE: f64 = 0.003;
/// A curve further than this share of white from its nearest power law has no gamma. The curves of
/// video and of L* are within it, and those of HDR far outside.
const GAMMA_TOLERANCE: f64 = 0.03;

/// Of the grey curve, or else the green one, which carries most of the light.
pub(in crate::input::decode) fn of_profile(bytes: &[u8]) -> Option<Encoding> {
    let read = || {
        let profile = ColorProfile::new_from_slice(bytes).ok()?;
        of_curve(&profile.gray_trc.or(profile.green_trc)?)
    };
    // Not even a fault of the parser may cost the picture.
    (bytes.len() <= MOST_PROFILE_BYTES).then(|| std::panic::catch_unwind(read).ok()?)?
}

fn of_curve(curve: &ToneReprCurve) -> Option<Encoding> {
    match curve {
        // A gamma in 256ths, which the evaluator would only approximate.
        ToneReprCurve::Lut(table) if table.len() == 1 => of_gamma(f64::from(table[0]) / 256.0),
        _ => {
            let curve = curve.make_linear_evaluator().ok()?;
            let greys = (1..STEPS).map(|step| step as f32 / STEPS as f32);
            let points = greys.map(|grey| [grey, curve.evaluate_value(grey)].map(f64::from));
            of_points(&Vec::from_iter(points))
        }
    }
}

/// Each point is a grey value and its light, as shares of white.
fn of_points(points: &[[f64; 2]]) -> Option<Encoding> {
    let follows = |law: &dyn Fn(f64) -> f64, tolerance| {
        points
            .iter()
            .all(|&[grey, light]| (law(grey) - light).abs() <= tolerance)
    };
    // All the points lie above the straight foot of this curve.
    if follows(&|grey| ((grey + 0.055) / 1.055).powf(2.4), SRGB_TOLERANCE) {
        return Some(Encoding::Srgb);
    }
    // Least squares on the logarithms, weighted so that it is the error in light that counts.
    let (mut cross, mut square) = (0.0, 0.0);
    for &[grey, light] in points.iter().filter(|[_, light]| *light > 0.0) {
        cross += light * light * grey.ln() * light.ln();
        square += (light * grey.ln()).powi(2);
    }
    let gamma = cross / square;
    of_gamma(gamma).filter(|_| follows(&|grey| grey.powf(gamma), GAMMA_TOLERANCE))
}
