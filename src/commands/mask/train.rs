//! `canforge mask train`

use std::path::{Path, PathBuf};

use canforge::analysis::masks::{Method, Trainer};
use canforge::formats::{Error, OutputFile};
use canforge::study::masks::{Training, train};

use super::note_left_out;
use crate::console::{self, Console, Table};
use crate::failure::Result;
use crate::files::Inputs;
use crate::options::{LogInput, one_of};

/// Find a mask for each identifier and length in a log
#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    log: LogInput,
    /// The table to write: .toml, .h or .rs; - is standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    out: PathBuf,
    /// The language to write, whatever the name
    #[arg(long, value_name = "LANGUAGE")]
    to: Option<Language>,
    /// How to choose each mask: none, 0xAA, the paper's statistics, or a search from the best of those
    #[arg(long, default_value = "search", value_parser = one_of(Method::ALL, Method::name))]
    method: Method,
    /// Give no mask to an identifier and length with fewer frames
    #[arg(long, value_name = "N", default_value_t = Trainer::USUAL_MIN_FRAMES)]
    min_frames: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Toml,
    C,
    Rust,
}

impl Language {
    fn of_path(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        match &*extension.to_lowercase() {
            "" | "toml" => Ok(Self::Toml),
            "h" | "hpp" => Ok(Self::C),
            "rs" => Ok(Self::Rust),
            _ => Err(
                Error::new(format!("a mask table cannot be written as .{extension}"))
                    .with_help("end the name in .toml, .h or .rs, or add --to")
                    .into(),
            ),
        }
    }
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    let language = args.to.map_or_else(|| Language::of_path(&args.out), Ok)?;
    Inputs::of(&args.log.input).protect_from(&[("--out", &args.out)])?;
    let to_file = !OutputFile::is_stdout(&args.out);
    let file = to_file.then(|| OutputFile::create(&args.out)).transpose()?;
    let mut log = args.log.open()?;
    let training = train(&mut log, args.method, args.min_frames)?;
    log.warnings().iter().for_each(console::warn);
    note_left_out(
        "these have too few frames for a mask, and will pass unchanged",
        &training.left_out,
    );
    let text = match language {
        Language::Toml => training.table.to_toml(),
        Language::C => training.table.to_c(),
        Language::Rust => training.table.to_rust(),
    };
    let Some(mut file) = file else {
        return console.print(text, &training);
    };
    file.fill(&text)?;
    file.commit()?;
    console.print(summary(&training, &args.out), &training)
}

fn summary(training: &Training, out: &Path) -> String {
    let mut table = Table::new(&["id", ">frames", ">stuff bits", ">masked", "mask"]);
    for mask in &training.masks {
        let [before, after] = [mask.mean_stuff_bits_before, mask.mean_stuff_bits_after]
            .map(|bits| format!("{bits:.2}"));
        table.row(&[&mask.id, &mask.frames, &before, &after, &mask.xor]);
    }
    format!(
        "{table}\nStuff bits are means over the data fields of this log. Masks written to {}: {}\n",
        out.display(),
        training.masks.len()
    )
}
