//! Renders the labelled cutouts on which the detector's network is trained.
//!
//!     cargo run --release --example cutouts FILE FIRST_SEED COUNT
//!
//! Each record holds the picture (red, green and blue bytes; 0 outside its frame), two maps of half
//! its size (the distance from the outline and the cover of a needle), and both contact points as
//! four floats, which are NaN where there is none to find.

mod camera;
mod canvas;
mod chance;
mod clutter;
mod liquid;
mod room;
mod scene;
mod shapes;
mod substrate;

use std::io::Write;

use rayon::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let [file, first, count] = &words[..] else {
        return Err("give FILE FIRST_SEED COUNT".into());
    };
    let first: u64 = first.parse()?;
    let seeds: Vec<u64> = (first..first + count.parse::<u64>()?).collect();
    let shapes = shapes::Shapes::solve(first, seeds.len().min(1500));
    let mut file = std::fs::File::create(file)?;
    for seeds in seeds.chunks(1000) {
        let records = seeds.par_iter().map(|&seed| scene::record(seed, &shapes));
        file.write_all(&records.collect::<Vec<_>>().concat())?;
    }
    Ok(())
}
