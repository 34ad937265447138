//! The weights of the evidence. `tests/weights/fit.py` writes this file.

/// The log-odds of a candidate with no fault.
pub(super) const BIAS: f64 = 6.53;

/// What a unit of each fault takes from them.
#[allow(clippy::approx_constant)]
pub(super) const WEIGHTS: [f64; 34] = [
    0.79, // small
    1.28, // coarse
    2.58, // tiny
    2.06, // faint
    1.20, // soft
    0.48, // bright
    0.02, // hollow
    3.51, // stroke
    1.36, // enclosed
    0.06, // broken
    0.48, // footless
    0.75, // floating
    0.88, // misshapen
    0.35, // rough
    1.46, // cornered
    1.28, // straight
    1.65, // ball
    1.15, // flat
    1.29, // tall
    2.17, // cut
    1.65, // cropped
    2.38, // goes_on
    0.00, // may_go_on
    0.37, // unfolded
    1.20, // sliced
    0.33, // leftover
    1.49, // unmirrored
    0.72, // reflected
    2.99, // bottomless
    0.84, // lineless
    0.37, // askew
    0.95, // adrift
    2.43, // ledge
    3.94, // rod
];
