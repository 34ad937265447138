//! A [`Light`] as a vector of terms, and the step in them that keeps to their bounds.
//!
//! [`Light::sharpening`] is two terms here. A mask acts on grey values and a glow on light, so the
//! edge's slope in it jumps at 0, tenfold under sRGB. A step that is worked out on one side of 0 is
//! wrong on the other, and has to stop there.

use nalgebra::{SMatrix, SVector};

use crate::geometry::Point;
use crate::optics::edge::{BLACKEST, Light};

pub(super) const TERMS: usize = 10;
pub(super) type Terms = SVector<f64, TERMS>;
pub(super) type Square = SMatrix<f64, TERMS, TERMS>;

pub(super) const MASK: usize = 1;
pub(super) const GLOW: usize = 2;
const HALO: usize = 3;
pub(super) const OFFSET_OUT: usize = 6;

/// The precision of a term that does not move.
pub(super) const HELD: f64 = 1e12;
/// No lens spreads more of its light in a glow. A wider foot is the encoding's.
const MOST_GLOW: f64 = 0.33;
pub(super) const WIDEST_LAMP: f64 = 0.9;

pub(super) fn terms(light: &Light) -> Terms {
    Terms::from([
        light.blur_px,
        light.sharpening.max(0.0),
        (-light.sharpening).max(0.0),
        light.halo_px,
        light.lamp,
        light.lamp_offset.x,
        light.lamp_offset.y,
        light.lamp_level,
        light.limb_scale,
        light.room,
    ])
}

pub(super) fn light(terms: Terms) -> Light {
    Light {
        blur_px: terms[0],
        sharpening: terms[MASK] - terms[GLOW],
        halo_px: terms[HALO],
        lamp: terms[4],
        lamp_offset: Point::new(terms[5], terms[OFFSET_OUT]),
        lamp_level: terms[7],
        limb_scale: terms[8],
        room: terms[9],
    }
}

/// Whether a term may move from this light. A halo is a mask or a glow, and with neither it has no radius.
pub(super) fn acts(term: usize, now: &Light) -> bool {
    match term {
        MASK => now.sharpening >= 0.0,
        GLOW => now.sharpening <= 0.0,
        HALO => now.sharpening != 0.0,
        _ => true,
    }
}

/// The least and the most of each term after one step.
fn bounds(now: &Light) -> [[f64; 2]; TERMS] {
    let any = [f64::MIN, f64::MAX];
    [
        [0.35, 8.0],
        [0.0, 3.0],
        [0.0, MOST_GLOW],
        [0.6, 8.0],
        // A lamp that once has no width can never regain it.
        [0.3 * now.lamp, WIDEST_LAMP],
        any,
        any,
        [1e-3, f64::MAX],
        [-0.6, 1.0],
        [BLACKEST, f64::MAX],
    ]
}

/// The covariance of the terms, and the step in them that gains most by these normal equations.
pub(super) fn best_step(now: &Light, matrix: &Square, pull: &Terms) -> Option<(Square, Terms)> {
    let (from, bounds) = (terms(now), bounds(now));
    let without = |other: usize| {
        let mut matrix = *matrix;
        matrix[(other, other)] += HELD;
        let covariance = matrix.cholesky()?.inverse();
        let (mut step, mut left) = (covariance * pull, covariance);
        let mut held = [None; TERMS];
        let mut next = Some((other, 0.0));
        // The term that strays furthest is held at its bound, and the others make up for it.
        while let Some((term, to)) = next {
            let (column, variance) = (left.column(term).into_owned(), left[(term, term)]);
            step += column * ((to - step[term]) / variance);
            left -= column * column.transpose() / variance;
            held[term] = Some(to);
            let strays = (0..TERMS).filter(|&term| held[term].is_none()).map(|term| {
                let [least, most] = bounds[term].map(|bound| bound - from[term]);
                let to = step[term].clamp(least, most);
                (term, to, (to - step[term]).powi(2) / left[(term, term)])
            });
            let furthest = strays
                .filter(|it| it.2 > 0.0)
                .max_by(|a, b| a.2.total_cmp(&b.2));
            next = furthest.map(|(term, to, _)| (term, to));
        }
        Some((
            covariance,
            Terms::from_fn(|term, _| held[term].unwrap_or(step[term])),
        ))
    };
    let gain = |step: &Terms| step.dot(&(pull - matrix * step / 2.0));
    let halos = [(MASK, GLOW), (GLOW, MASK)].into_iter();
    let steps = halos.filter_map(|(own, other)| acts(own, now).then(|| without(other))?);
    steps.max_by(|a, b| gain(&a.1).total_cmp(&gain(&b.1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_halo(sharpening: f64) -> Light {
        Light {
            blur_px: 1.0,
            sharpening,
            halo_px: 1.3,
            lamp_level: 1.0,
            ..Light::default()
        }
    }

    /// The light after a step, where each term weighs 1 and the blur is tied to the mask.
    fn stepped(now: Light, pulls: &[(usize, f64)]) -> Light {
        let mut matrix = Square::identity();
        (matrix[(0, MASK)], matrix[(MASK, 0)]) = (0.5, 0.5);
        let mut pull = Terms::zeros();
        for &(term, by) in pulls {
            pull[term] = by;
        }
        light(terms(&now) + best_step(&now, &matrix, &pull).unwrap().1)
    }

    #[test]
    fn a_step_stops_where_the_mask_is_used_up_and_the_blur_makes_up_for_it() {
        let next = stepped(with_halo(0.2), &[(MASK, -3.0), (GLOW, 3.0)]);
        assert_eq!(next.sharpening, 0.0);
        assert!((next.blur_px - 1.1).abs() < 1e-9, "{next:?}");
    }

    #[test]
    fn with_no_halo_the_step_takes_the_one_that_gains_more() {
        let after = |mask, glow| stepped(with_halo(0.0), &[(MASK, mask), (GLOW, glow)]).sharpening;
        assert!((after(0.3, 0.1) - 0.4).abs() < 1e-9);
        assert!((after(0.1, 0.3) + 0.3).abs() < 1e-9);
        assert_eq!(after(-0.1, -0.3), 0.0);
    }

    #[test]
    fn no_step_leaves_the_bounds() {
        let mut random = fastrand::Rng::with_seed(12);
        for sharpening in [-0.2, 0.0, 0.5].repeat(40) {
            let now = with_halo(sharpening);
            let pulls: Vec<_> = (0..TERMS)
                .map(|term| (term, 20.0 * random.f64() - 10.0))
                .collect();
            let next = stepped(now, &pulls);
            assert!(next.sharpening * sharpening >= 0.0, "{next:?}");
            for (term, [least, most]) in terms(&next).iter().zip(bounds(&now)) {
                assert!((least - 1e-9..=most + 1e-9).contains(term), "{next:?}");
            }
        }
    }
}
