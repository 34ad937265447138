//! A temporary folder to make pictures and run the command in.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use image::GrayImage;
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_tiltdrop");

/// A small drop with room to slide, drawn once.
static SCENE: LazyLock<GrayImage> = LazyLock::new(|| {
    let lab = Lab::new();
    let shape = "shape --theta0 80 --bond 0.5 --tilt 20 --camera stage";
    lab.run(&format!(
        "{shape} --draw a.png --size 320x160 --base-px 120 --noise 1"
    ))
    .expect(0);
    image::open(lab.path("a.png")).unwrap().into_luma8()
});

/// The drop, moved to the right by up to 80 pixels.
pub fn drop_at(shift_px: u32) -> GrayImage {
    image::imageops::crop_imm(&*SCENE, 80 - shift_px, 0, 240, 160).to_image()
}

pub fn blank() -> GrayImage {
    GrayImage::from_pixel(240, 160, [200].into())
}

/// The frames of a film in which nothing shows at first, and the drop then rests, then slides.
pub fn film(frames: u32) -> impl Iterator<Item = GrayImage> {
    (0..frames).map(move |frame| match frame {
        0 => blank(),
        _ => drop_at(frame.saturating_sub(frames / 2).min(80)),
    })
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A lab with this many pictures in `in/`.
    pub fn with_pictures(count: u32) -> Self {
        let lab = Self::new();
        for index in 0..count {
            lab.save(&format!("in/{index}.png"), &drop_at(index % 80));
        }
        lab
    }

    /// The path of a file, whose folder then exists.
    pub fn path(&self, name: &str) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn save(&self, name: &str, picture: &GrayImage) {
        picture.save(self.path(name)).unwrap();
    }

    pub fn save_stack(&self, name: &str, pages: impl Iterator<Item = GrayImage>) {
        use tiff::encoder::{TiffEncoder, colortype::Gray8};
        let mut stack = TiffEncoder::new(File::create(self.path(name)).unwrap()).unwrap();
        for page in pages {
            stack
                .write_image::<Gray8>(page.width(), page.height(), &page)
                .unwrap();
        }
    }

    /// Needs ffmpeg.
    pub fn save_video(&self, name: &str, frames: impl Iterator<Item = GrayImage>) {
        for (index, frame) in frames.enumerate() {
            self.save(&format!(".frames/{index}.png"), &frame);
        }
        let mut ffmpeg = self.program("ffmpeg");
        ffmpeg
            .args("-v error -nostdin -framerate 50 -i .frames/%d.png -c:v mpeg4 -q:v 2".split(' '));
        assert!(ffmpeg.arg(self.path(name)).status().unwrap().success());
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Every file at or below a folder, with its contents.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                let inside = self.files(&format!("{folder}/{name}")).into_iter();
                files.extend(inside.map(|(file, bytes)| (format!("{name}/{file}"), bytes)));
            } else {
                files.insert(name, fs::read(entry.path()).unwrap());
            }
        }
        files
    }

    #[track_caller]
    pub fn assert_same_files(&self, folder: &str, other: &str) {
        let (files, others) = (self.files(folder), self.files(other));
        assert_eq!(Vec::from_iter(files.keys()), Vec::from_iter(others.keys()));
        for (name, bytes) in files {
            assert!(bytes == others[&name], "{name} differs");
        }
    }

    pub fn program(&self, name: impl AsRef<Path>) -> Command {
        let mut command = Command::new(name.as_ref());
        command.current_dir(&self.0);
        command
    }

    /// `tiltdrop` with these words.
    pub fn command(&self, words: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(words.split_whitespace());
        command
    }

    pub fn run(&self, words: &str) -> Ran {
        self.command(words).output().unwrap().into()
    }
}

/// What a finished command left behind.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            Some(status),
            "{}\n{}",
            self.stderr,
            self.stdout
        );
        self
    }

    /// The command could not go on, and its message holds `words`.
    #[track_caller]
    pub fn expect_refusal(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no '{words}' in: {}",
            self.stderr
        );
        self.expect(2)
    }

    /// Standard output as JSON Lines.
    pub fn rows(&self) -> Vec<Value> {
        let lines = self.stdout.lines();
        lines
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// The `file` of each row, with `/` between folders.
    pub fn files(&self) -> Vec<String> {
        let file = |row: &Value| row["file"].as_str().unwrap().replace('\\', "/");
        self.rows().iter().map(file).collect()
    }
}

/// The rows of a CSV text, which must all be whole.
pub fn csv_rows(text: &str) -> Vec<BTreeMap<String, String>> {
    assert!(text.ends_with('\n'));
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[track_caller]
pub fn assert_near(row: &Value, field: &str, truth: f64, tolerance: f64) {
    let is_near = row[field]
        .as_f64()
        .is_some_and(|it| (it - truth).abs() <= tolerance);
    assert!(
        is_near,
        "{field} is {}, not {truth}, in {}",
        row[field], row["file"]
    );
}

/// Makes a saved row that of a drop whose right contact point is out of the picture.
pub fn hide_right_side(row: &mut Value) {
    let lost = "right base_width theta_m theta0 bond linear furmidge fit_rms model";
    for (field, value) in row.as_object_mut().unwrap() {
        if lost.split(' ').any(|part| field.contains(part))
            || field.starts_with("surface")
            || field == "volume_ul"
        {
            *value = Value::Null;
        }
    }
    row["status"] = "warning".into();
    row["warnings"] = ["one_side_hidden"].into();
    row["message"] = "The right side is hidden.".into();
}
