//! The weights of the evidence. `tests/weights/fit.py` writes this file.

/// The log-odds of a candidate with no fault.
pub(super) const BIAS: f64 = 7.42;

/// What a unit of each fault takes from them.
#[allow(clippy::approx_constant)]
pub(super) const WEIGHTS: [f64; 36] = [
    1.05, // small
    1.35, // coarse
    2.76, // tiny
    2.32, // faint
    0.55, // soft
    0.55, // bright
    3.50, // stroke
    0.72, // enclosed
    0.21, // broken
    0.00, // pierced
    0.62, // footless
    0.80, // floating
    1.22, // misshapen
    0.56, // rough
    1.19, // cornered
    0.00, // flared
    1.01, // straight
    2.02, // ball
    0.72, // flat
    1.28, // tall
    2.42, // cut
    1.74, // cropped
    1.46, // goes_on
    2.28, // may_go_on
    0.71, // unfolded
    1.57, // unmirrored
    1.53, // reflected
    0.00, // shoreless
    0.00, // open_ground
    3.44, // bottomless
    0.00, // groundless
    0.79, // lineless
    1.12, // askew
    0.42, // adrift
    2.15, // ledge
    3.38, // rod
];
