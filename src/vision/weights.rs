//! The weights of the evidence. `tests/weights/fit.py` writes this file.

/// The log-odds of a candidate with no fault.
pub(super) const BIAS: f64 = 6.54;

/// What a unit of each fault takes from them.
#[allow(clippy::approx_constant)]
pub(super) const WEIGHTS: [f64; 33] = [
    0.80, // small
    1.28, // coarse
    2.63, // tiny
    2.02, // faint
    1.19, // soft
    0.49, // bright
    3.52, // stroke
    1.38, // enclosed
    0.05, // broken
    0.48, // footless
    0.71, // floating
    0.89, // misshapen
    0.37, // rough
    1.49, // cornered
    1.30, // straight
    1.70, // ball
    1.10, // flat
    1.24, // tall
    1.26, // spanning
    2.13, // cut
    1.68, // cropped
    2.44, // goes_on
    0.38, // unfolded
    1.22, // sliced
    0.32, // leftover
    1.44, // unmirrored
    0.73, // reflected
    3.03, // bottomless
    0.65, // lineless
    0.56, // askew
    1.03, // adrift
    2.54, // ledge
    3.91, // rod
];
