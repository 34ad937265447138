//! A small convolutional network, a U-Net, that marks a drop's contact points and outline in a cutout.
//!
//! `tests/weights/network.py` defines it, and `train.py` there fits it to rendered cutouts.

use std::sync::LazyLock;

use nalgebra::{DMatrix, DMatrixView, DVector};

/// The size is halved this many times after the first layer.
const LEVELS: usize = 3;
/// Patches are gathered for about this many pixels at once, which the cache holds.
const BLOCK: usize = 256;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| {
    let mut bytes = &include_bytes!("network.bin")[..];
    std::iter::from_fn(|| Layer::read(&mut bytes)).collect()
});

/// Several channels over a grid: a column for each pixel, row by row.
#[derive(Clone)]
pub(super) struct Maps {
    pub width: usize,
    pub values: DMatrix<f32>,
}

impl Maps {
    pub fn height(&self) -> usize {
        self.values.ncols() / self.width
    }

    pub fn mirrored(&self) -> Self {
        let across = |pixel: usize| pixel + self.width - 1 - 2 * (pixel % self.width);
        self.gathered(self.width, self.values.ncols(), across)
    }

    fn gathered(&self, width: usize, pixels: usize, source: impl Fn(usize) -> usize) -> Self {
        let (values, channels) = (self.values.as_slice(), self.values.nrows());
        let mut all = Vec::with_capacity(channels * pixels);
        for pixel in 0..pixels {
            all.extend_from_slice(&values[source(pixel) * channels..][..channels]);
        }
        let values = DMatrix::from_vec(channels, pixels, all);
        Self { width, values }
    }

    /// Stretched over the grid of `other`, and added to that.
    fn onto(&self, other: &Self) -> Self {
        let [across, down] = [other.width / self.width, other.height() / self.height()];
        let source = |pixel| pixel / other.width / down * self.width + pixel % other.width / across;
        let mut sum = self.gathered(other.width, other.values.ncols(), source);
        sum.values += &other.values;
        sum.rectified()
    }

    fn rectified(mut self) -> Self {
        (self.values.as_mut_slice().iter_mut()).for_each(|value| *value = value.max(0.0));
        self
    }

    fn row_means(&self) -> Self {
        let mean = |y: usize| {
            self.values
                .columns(y * self.width, self.width)
                .column_mean()
        };
        let values = DMatrix::from_columns(&(0..self.height()).map(mean).collect::<Vec<_>>());
        Self { width: 1, values }
    }
}

/// A convolution.
struct Layer {
    size: usize,
    /// A row for each output, over a patch's rows, columns and channels.
    weights: DMatrix<f32>,
    biases: DVector<f32>,
}

impl Layer {
    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let [inputs, outputs, size] =
            [0, 1, 2].map(|_| bytes.split_off_first().map(|&n| usize::from(n)));
        let (count, outputs) = (inputs? * size? * size?, outputs?);
        // nalgebra multiplies quickly only from six rows on.
        let mut weights = DMatrix::zeros(outputs.max(8), count);
        let mut biases = DVector::zeros(outputs.max(8));
        for output in 0..outputs {
            let [bias, unit] =
                [0, 1].map(|_| Some(f32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?)));
            biases[output] = bias?;
            let (steps, _) = bytes.split_off(..2 * count)?.as_chunks();
            for (weight, &step) in weights.row_mut(output).iter_mut().zip(steps) {
                *weight = unit? * f32::from(i16::from_le_bytes(step));
            }
        }
        Some(Self {
            size: size?,
            weights,
            biases,
        })
    }

    fn apply(&self, maps: &Maps, stride: usize) -> Maps {
        let (channels, length) = (maps.values.nrows(), self.weights.ncols());
        let (width, margin) = (maps.width / stride, (self.size - 1) / 2);
        let line = (maps.width + 2 * margin) * channels;
        let mut padded = vec![0.0; line * (maps.height() + 2 * margin)];
        let rows = maps.values.as_slice().chunks(maps.width * channels);
        for (row, wider) in rows.zip(padded.chunks_mut(line).skip(margin)) {
            wider[margin * channels..][..row.len()].copy_from_slice(row);
        }
        let pixels = width * (maps.height() / stride);
        let mut values = DMatrix::from_vec(
            self.biases.len(),
            pixels,
            self.biases.as_slice().repeat(pixels),
        );
        let mut patches = Vec::with_capacity(BLOCK * length);
        for first in (0..pixels).step_by(BLOCK) {
            let count = BLOCK.min(pixels - first);
            patches.clear();
            for pixel in first..first + count {
                let corner = stride * (pixel / width * line + pixel % width * channels);
                for row in 0..self.size {
                    patches
                        .extend_from_slice(&padded[corner + row * line..][..self.size * channels]);
                }
            }
            let patches = DMatrixView::from_slice(&patches, length, count);
            (values.columns_mut(first, count)).gemm(1.0, &self.weights, &patches, 1.0);
        }
        Maps { width, values }
    }
}

/// At half the cutout's size: the log-odds of the first and the last contact point against there
/// being none, the depth inside the outline, and the log-odds of a needle.
pub(super) fn run(cutout: &Maps) -> Maps {
    let (layers, rest) = LAYERS.split_at(4 * LEVELS + 3);
    let (down, up) = layers[1..].split_at(2 * LEVELS + 2);
    let refined = |maps: Maps, layer: &Layer| layer.apply(&maps, 1).onto(&maps);
    let mut maps = layers[0].apply(cutout, 2).rectified();
    let mut skipped = Vec::new();
    for [halving, layer] in down[..2 * LEVELS].as_chunks().0 {
        let coarser = refined(halving.apply(&maps, 2).rectified(), layer);
        skipped.push(std::mem::replace(&mut maps, coarser));
    }
    maps = down[2 * LEVELS..].iter().fold(maps, refined);
    let ups = up.as_chunks().0.iter().zip(rest);
    for (([narrowing, layer], of_rows), finer) in ups.zip(skipped.iter().rev()) {
        maps = of_rows.apply(&maps.row_means(), 1).onto(&maps);
        maps = layer
            .apply(&narrowing.apply(&maps, 1).onto(finer), 1)
            .rectified();
    }
    rest[LEVELS].apply(&maps, 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layer_is_the_plain_sum_over_each_patch() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut random = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.f32() - 0.5);
        let (width, height, channels) = (40, 30, 3);
        let maps = Maps {
            width,
            values: random(channels, width * height),
        };
        for (size, stride) in [(1, 1), (3, 1), (3, 2), (4, 2)] {
            let layer = Layer {
                size,
                weights: random(8, size * size * channels),
                biases: random(8, 1).column(0).into(),
            };
            let found = layer.apply(&maps, stride);
            assert_eq!(
                [found.width, found.height()],
                [width / stride, height / stride]
            );
            for (pixel, outputs) in found.values.column_iter().enumerate() {
                let mut sum = layer.biases.clone();
                for tap in 0..size * size {
                    let place =
                        |at: usize, step: usize| (stride * at + step).wrapping_sub((size - 1) / 2);
                    let (x, y) = (
                        place(pixel % found.width, tap % size),
                        place(pixel / found.width, tap / size),
                    );
                    if x < width && y < height {
                        sum += layer.weights.columns(tap * channels, channels)
                            * maps.values.column(y * width + x);
                    }
                }
                assert!((outputs - sum).amax() < 1e-5, "size {size}, pixel {pixel}");
            }
        }
    }
}
