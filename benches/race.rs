//! Times kvm beside GHC and Hugs on the programs in a folder of `benches`, by default `real`, and prints Markdown tables.
//!
//! ```text
//! cargo bench --bench race -- [--peers ghc-O2,ghc-O0,ghci,hugs] [--opt LEVEL] [--engines A,B] [--small [--larger] | --hard | --more] [NAME]...
//! ```
//!
//! Each `NAME.l` has a Haskell twin `NAME.hs`. Times are those of whole processes, so kvm's include compiling.

mod support;

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use clap::Parser;
use wait4::Wait4;

use self::support::{Benchmark, Outcome, RUNS};

/// No further run is begun once those before it have taken so long.
const PATIENCE_SECONDS: f64 = 3.0;

#[derive(Parser)]
struct Arguments {
    /// The programs to run; all by default
    names: Vec<String>,
    /// Any of ghc-O2, ghc-O0, ghci and hugs
    #[arg(long, value_delimiter = ',', default_value = "ghc-O2,ghc-O0,ghci")]
    peers: Vec<String>,
    /// The level to time
    #[arg(long, default_value = "full")]
    opt: String,
    /// The engines to time. The means are against the first
    #[arg(long, value_delimiter = ',', default_value = "native,interpreter")]
    engines: Vec<String>,
    /// Run the small programs
    #[arg(long)]
    small: bool,
    /// Run the programs that are known to suit kvm badly
    #[arg(long, conflicts_with = "small")]
    hard: bool,
    /// Run the further realistic programs
    #[arg(long, conflicts_with_all = ["small", "hard"])]
    more: bool,
    /// Use each small program's larger input, and check the outputs against each other
    #[arg(long, requires = "small")]
    larger: bool,
    /// Passed by Cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Measurement {
    seconds: f64,
    peak_bytes: u64,
    output: String,
}

/// It is nothing if the command fails.
fn measure(command: &mut Command) -> Outcome<Option<Measurement>> {
    let (start, mut output) = (Instant::now(), String::new());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
    let finished = child.wait4()?;
    let (seconds, peak_bytes) = (start.elapsed().as_secs_f64(), finished.rusage.maxrss);
    Ok(finished.status.success().then_some(Measurement { seconds, peak_bytes, output }))
}

/// The best run of each command. They take turns, as the machine's speed drifts.
fn best_runs(commands: &mut [Command]) -> Outcome<Vec<Option<Measurement>>> {
    let mut all: Vec<Vec<Measurement>> = commands.iter().map(|_| Vec::new()).collect();
    for _ in 0..RUNS {
        for (command, runs) in commands.iter_mut().zip(&mut all) {
            if runs.iter().map(|it| it.seconds).sum::<f64>() < PATIENCE_SECONDS {
                runs.extend(measure(command)?);
            }
        }
    }
    let best =
        |runs: Vec<Measurement>| runs.into_iter().min_by(|one, other| one.seconds.total_cmp(&other.seconds));
    Ok(all.into_iter().map(best).collect())
}

fn peer_command(peer: &str, twin: &Path) -> Outcome<Command> {
    let mut command = match peer {
        "ghci" => Command::new("runghc"),
        "hugs" => Command::new("runhugs"),
        "ghc-O2" | "ghc-O0" => {
            let folder =
                Path::new(env!("CARGO_TARGET_TMPDIR")).join(peer).join(twin.file_stem().ok_or("no name")?);
            std::fs::create_dir_all(&folder)?;
            let binary = folder.join("twin");
            let built = Command::new("ghc")
                .args(["-v0", &peer[3..], "-outputdir"])
                .args([&folder, twin])
                .arg("-o")
                .arg(&binary)
                .status()?;
            return if built.success() { Ok(Command::new(binary)) } else { Err("GHC has failed".into()) };
        }
        _ => return Err(format!("no peer is called {peer}").into()),
    };
    command.args((peer == "hugs").then_some("-h50M")).arg(twin);
    Ok(command)
}

/// The measurement of each engine, then of each peer.
fn race(arguments: &Arguments, benchmark: &Benchmark) -> Outcome<Vec<Option<Measurement>>> {
    let program = &benchmark.path;
    let setting = benchmark.header(if arguments.larger { "larger" } else { "set" })?;
    let mut commands = Vec::new();
    for engine in &arguments.engines {
        let mut kvm = Command::new(env!("CARGO_BIN_EXE_kvm"));
        kvm.arg("run").arg(program).args(["--set", setting, "--opt", &arguments.opt, "--engine", engine]);
        commands.push(kvm);
    }
    for peer in &arguments.peers {
        let mut twin = peer_command(peer, &benchmark.twin())?;
        twin.arg(setting.trim_start_matches("n="));
        commands.push(twin);
    }
    let row = best_runs(&mut commands)?;
    let ours = row[0].as_ref().ok_or("kvm has failed")?.output.clone();
    if !arguments.larger && ours.trim() != benchmark.header("prints")? {
        return Err(format!("kvm has printed {ours}").into());
    }
    Ok(row.into_iter().map(|run| run.filter(|it| it.output == ours)).collect())
}

fn main() -> Outcome<()> {
    let arguments = Arguments::parse();
    let mut programs = Benchmark::all(match arguments {
        Arguments { small: true, .. } => "programs",
        Arguments { hard: true, .. } => "hard",
        Arguments { more: true, .. } => "more",
        _ => "real",
    })?;
    programs.retain(|it| arguments.names.is_empty() || arguments.names.contains(&it.name()));

    let columns = [&arguments.engines[..], &arguments.peers].concat();
    println!("| Program | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
    let mut log_ratios = vec![Vec::new(); columns.len() - 1];
    for program in &programs {
        let row = race(&arguments, program)?;
        let cell = |it: &Option<Measurement>| {
            it.as_ref().map_or("failed".into(), |it| {
                format!("{:.3} s, {} MB", it.seconds, it.peak_bytes / 1_000_000)
            })
        };
        println!("| {} | {} |", program.name(), row.iter().map(cell).collect::<Vec<_>>().join(" | "));
        for (ratios, theirs) in log_ratios.iter_mut().zip(&row[1..]).filter(|_| program.original().is_none())
        {
            ratios.extend(
                theirs
                    .as_ref()
                    .zip(row[0].as_ref())
                    .map(|(theirs, ours)| (theirs.seconds / ours.seconds).ln()),
            );
        }
    }
    let mean = |ratios: &Vec<f64>| format!("{:.2}", (ratios.iter().sum::<f64>() / ratios.len() as f64).exp());
    println!(
        "| Time over the first, geometric mean | 1 | {} |",
        log_ratios.iter().map(mean).collect::<Vec<_>>().join(" | ")
    );
    Ok(())
}
