//! The weights of the evidence. `tests/weights/fit.py` writes this file.

/// The log-odds of a candidate with no fault.
pub(super) const BIAS: f64 = 7.32;

/// What a unit of each fault takes from them.
#[allow(clippy::approx_constant)]
pub(super) const WEIGHTS: [f64; 37] = [
    1.05, // small
    1.44, // coarse
    2.73, // tiny
    2.56, // faint
    0.52, // soft
    0.52, // bright
    3.72, // stroke
    0.83, // enclosed
    0.19, // broken
    0.00, // pierced
    0.61, // footless
    0.88, // floating
    1.12, // misshapen
    0.41, // rough
    1.70, // cornered
    1.22, // straight
    2.10, // ball
    0.86, // flat
    1.33, // tall
    2.40, // cut
    1.13, // cropped
    2.40, // goes_on
    1.24, // may_go_on
    0.40, // unfolded
    0.00, // folded
    0.93, // leftover
    1.33, // unmirrored
    0.76, // reflected
    0.00, // shoreless
    0.00, // open_ground
    3.60, // bottomless
    0.00, // groundless
    0.72, // lineless
    1.38, // askew
    0.22, // adrift
    1.97, // ledge
    3.31, // rod
];
