//! What the heap holds at its peak, in tables and in a sentence.

use std::collections::BTreeMap;

use kvm_bytecode::{Code, Level, Verified};
use kvm_vm::{Census, Contents, Failure, Holder, Producers, Record, Sample};

use super::naming::{Named, Namer};
use crate::tools::figures::show_bytes;
use crate::tools::places;

/// A smaller peak is no leak, unless the heap is still growing.
const LITTLE_BYTES: u64 = 32 << 10;

/// A shorter run, or a smaller heap, shows no trend.
const FEWEST_STEPS: u64 = 100;
const FEWEST_BYTES: u64 = 400;

/// So many bytes of one kind, and who has made or holds them.
pub struct Share {
    pub named: Named,
    /// The kind as JSON has it, and as a sentence has. For a holder, that of which it holds most.
    pub kind: (String, String),
    pub bytes: u64,
}

/// Each list has the largest first.
pub struct Findings {
    pub peak_bytes: u64,
    /// When the heap was as the tables have it: at its peak, or just before.
    pub step: u64,
    /// The live heap over time: a step, and what there is then.
    pub samples: Vec<(u64, Vec<Share>)>,
    pub contents: Vec<(String, u64)>,
    pub producers: Vec<Share>,
    pub holders: Vec<Share>,
    pub sentences: Vec<String>,
}

/// The sum for each key, the largest first.
pub fn ranked<K: Ord>(amounts: impl IntoIterator<Item = (K, u64)>) -> Vec<(K, u64)> {
    let mut sums = BTreeMap::new();
    amounts.into_iter().for_each(|(key, amount)| *sums.entry(key).or_default() += amount);
    let mut sums: Vec<_> = sums.into_iter().collect();
    sums.sort_by_key(|&(_, sum)| std::cmp::Reverse(sum));
    sums
}

pub fn total(shares: &[Share]) -> u64 {
    shares.iter().map(|it| it.bytes).sum()
}

impl Findings {
    pub fn of(module: &Verified, record: &Record) -> Findings {
        let Record { samples, peaks: [highest, before], .. } = record;
        let mut namer = Namer::new(module);
        // The highest sample may come just after the culprit has let go or has ended, when what has been kept is being used up.
        let mut situation = |census: &Census| {
            let (holder, _) =
                *ranked(census.holders.iter().map(|(&(holder, _), &bytes)| (holder, bytes))).first()?;
            Some((namer.holder(holder), namer.running(census, holder)))
        };
        let is_late =
            before.sample.bytes >= highest.sample.bytes / 5 * 4 && situation(before) != situation(highest);
        let peak = if is_late { before } else { highest };
        let producers = by_definition(&namer, &peak.sample.producers);
        let parts: Vec<_> =
            peak.holders.iter().map(|(&key, &bytes)| (namer.holder(key.0), key, bytes)).collect();
        let (mut holders, mut largest) = (Vec::new(), None);
        for (named, bytes) in ranked(parts.iter().map(|(named, _, bytes)| (named, *bytes))) {
            let own = || parts.iter().filter(|part| part.0 == *named);
            let contents = ranked(own().map(|&(_, (_, contents), bytes)| (contents, bytes)))[0].0;
            let holder = ranked(own().map(|&(_, (holder, _), bytes)| (holder, bytes)))[0].0;
            largest.get_or_insert((holder, contents));
            holders.push(Share { named: named.clone(), kind: namer.contents(contents), bytes });
        }
        let is_growing = is_growing(samples, &highest.sample);
        let mut sentences = Vec::new();
        let is_large = highest.sample.bytes >= LITTLE_BYTES;
        if let Some((holder, contents)) = largest.filter(|_| is_large || is_growing) {
            sentences.push(of_holder(&mut namer, peak, &holders[0], holder, contents));
            sentences.extend(peak.chain.map(|chain| of_chain(&mut namer, chain)));
            // A deep stack beside a chain is only what it takes to evaluate that.
            if contents == Contents::Stack {
                sentences.reverse();
            }
        }
        sentences.extend(of_run(record, is_growing, is_large));
        Findings {
            peak_bytes: highest.sample.bytes,
            step: peak.sample.step,
            samples: samples.iter().map(|it| (it.step, by_definition(&namer, &it.producers))).collect(),
            contents: ranked(producers.iter().map(|it| (it.kind.1.clone(), it.bytes))),
            producers,
            holders,
            sentences,
        }
    }
}

/// Whether the heap has risen steadily to its peak, so that a larger input would take it further.
fn is_growing(samples: &[Sample], peak: &Sample) -> bool {
    let highest_until = |step| samples.iter().take_while(|it| it.step <= step).map(|it| it.bytes).max();
    let [quarter, half] = [4, 2].map(|part| highest_until(peak.step / part).unwrap_or(0));
    let last_step = samples.last().map_or(0, |it| it.step);
    // A table that is built at the start of a long run has stopped growing.
    let is_early = peak.step * 8 < last_step;
    peak.step >= FEWEST_STEPS
        && peak.bytes >= FEWEST_BYTES
        && half * 4 <= peak.bytes * 3
        && quarter * 4 <= half * 3
        && !is_early
}

/// What can be said of the run as a whole, if the holder does not say it all.
fn of_run(record: &Record, is_growing: bool, is_large: bool) -> Option<String> {
    let (steps, peak) = (record.counters.steps, show_bytes(record.peaks[0].sample.bytes));
    Some(match record.fault.as_ref().map(|fault| &fault.failure) {
        Some(failure) => {
            let is_stopped = matches!(
                failure,
                Failure::HeapLimit { .. } | Failure::StepLimit { .. } | Failure::Interrupted
            );
            let ending = if is_stopped { "was stopped" } else { "failed" };
            let heap = if is_growing {
                "the heap was still growing"
            } else {
                "what the rest would hold is not known"
            };
            format!("The run {ending} at step {steps}, and {heap}.")
        }
        None if is_large => return None,
        None if is_growing => {
            format!(
                "The heap is still growing when it reaches {peak}: a larger input will show how far it goes."
            )
        }
        None if steps < FEWEST_STEPS => {
            format!("The run is too short to show a leak: it takes {steps} steps.")
        }
        None if record.peaks[0].sample.bytes == 0 => {
            "Nothing leaks in this run: nothing stays in the heap.".into()
        }
        None => format!("Nothing leaks in this run: no more than {peak} was alive at any time."),
    })
}

fn by_definition(namer: &Namer, producers: &Producers) -> Vec<Share> {
    let definition = |code: Code| namer.definition(namer.module[code].position);
    let sums =
        ranked(producers.iter().map(|(&(code, contents), &bytes)| ((definition(code), contents), bytes)));
    sums.into_iter()
        .map(|((named, contents), bytes)| Share { named, kind: namer.contents(contents), bytes })
        .collect()
}

fn of_holder(namer: &mut Namer, peak: &Census, share: &Share, holder: Holder, contents: Contents) -> String {
    let (module, Share { named: (name, at), kind: (_, kind), bytes }) = (namer.module, share);
    let is_counted =
        |&(other, kind): &(Holder, Contents)| kind == contents && namer.holder(other) == share.named;
    let of_kind: u64 = peak.holders.keys().copied().filter(is_counted).map(|key| peak.holders[&key]).sum();
    let of = if of_kind * 10 < bytes * 9 { " that is mostly" } else { " of" };
    let holds = format!("`{name}` ({}) holds {}{of} {kind}", places::show(module, *at), show_bytes(*bytes));
    if contents == Contents::Stack {
        return format!("{holds}, because each call waits there for the value of the next.");
    }
    let place = |code: Code| places::show(module, module.in_program(module[code].position));
    let is_variable = holder.variable.is_some_and(|it| module[it].position == *at);
    // A closure or a chain holds what it does whatever runs.
    let is_waiting = contents != Contents::Thunk && !matches!(holder.closure, Some((Contents::Function, _)));
    let running = namer.running(peak, holder).filter(|_| is_waiting);
    let meanwhile = running.as_ref().map_or(String::new(), |name| format!(" while `{name}` runs"));
    let reason = match (holder.closure, namer.needed_by(holder, running.as_deref())) {
        _ if !is_variable => String::new(),
        (Some((Contents::Function, code)), Some(user)) => {
            format!(", because the function at {} has captured it for `{user}`", place(code))
        }
        (_, Some(user)) => format!(", because `{user}` needs it afterwards"),
        _ if namer.definition(*at).1 == *at => {
            ", because it is a top-level value that may be needed again".into()
        }
        (Some((kind, code)), None) if module.level == Level::Full => {
            let kind = if kind == Contents::Function { "function" } else { "thunk" };
            format!(", because the {kind} at {} has captured it", place(code))
        }
        (closure, None) => match closure.map(|(_, code)| code).or(holder.waiting) {
            Some(code) if module.level < Level::Full => {
                format!(", because at this level what waits at {} keeps all its variables", place(code))
            }
            _ => String::new(),
        },
    };
    format!("{holds}{meanwhile}{reason}.")
}

fn of_chain(namer: &mut Namer, (length, code): (u64, Code)) -> String {
    let (name, at) = namer.function(namer.module[code].position);
    format!(
        "A chain of at least {length} thunks grows at {}, in `{name}`: each holds the one before, until the last is needed. \
         Evaluating each as it is made keeps the chain from growing: mark the parameter or the field that gets it, as in `(! x)`, or use `seq`.",
        places::show(namer.module, at)
    )
}
