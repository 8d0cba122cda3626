//! Which runs a sweep consists of.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use crate::{Error, Result, Settings};

const MAX_RUNS: usize = 100_000;
/// Most file systems allow 255.
const LONGEST_NAME: usize = 200;

/// One `--vary KEY=V1,V2,...`.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub key: String,
    pub values: Vec<String>,
}

impl std::str::FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, list) = text.split_once('=').ok_or("it must be KEY=V1,V2,...")?;
        let (mut depth, mut quote) = (0, None);
        let separates = |c: char| {
            match (c, quote) {
                (_, Some(open)) => quote = (c != open).then_some(open),
                ('"' | '\'', None) => quote = Some(c),
                ('[' | '{' | '(', None) => depth += 1,
                (']' | '}' | ')', None) => depth -= 1,
                _ => {}
            }
            c == ',' && depth == 0 && quote.is_none()
        };
        let values: Vec<_> = list.split(separates).map(|value| value.trim().to_owned()).collect();
        if values.iter().any(String::is_empty) {
            return Err("a value is missing".into());
        }
        Ok(Self { key: key.trim().to_owned(), values })
    }
}

impl Axis {
    pub(super) fn is_seed(&self) -> bool {
        self.key.eq_ignore_ascii_case("seed")
    }
}

/// One run of a sweep.
#[derive(Clone)]
pub(super) struct Case {
    /// The name of its folder.
    pub name: String,
    /// One for each axis.
    pub values: Vec<String>,
    pub replica: usize,
    pub settings: Settings,
}

/// The product of the axes, times replicas. The replica changes fastest, then the last axis.
pub(crate) struct Plan {
    pub(super) axes: Vec<Axis>,
    pub(super) replicas: usize,
    pub(super) cases: Vec<Case>,
    /// The runs in the folder that are not asked for again, each with the cause if it failed.
    pub(super) kept: Vec<(Case, Option<String>)>,
    /// The row of each run in the table that the folder has.
    pub(super) earlier_order: HashMap<String, usize>,
}

impl Plan {
    pub fn new(base: &Settings, axes: Vec<Axis>, replicas: usize) -> Result<Self> {
        let mut keys = HashSet::new();
        if let Some(twice) = axes.iter().find(|axis| !keys.insert(axis.key.to_lowercase())) {
            return Err(Error::Input(format!("--vary {} is given twice", twice.key)));
        }
        let runs = axes.iter().fold(replicas, |runs, axis| runs.saturating_mul(axis.values.len()));
        if !(1..=MAX_RUNS).contains(&runs) {
            return Err(Error::Input(format!(
                "--vary and --replicas make {runs} runs, but a sweep takes from 1 to {MAX_RUNS}"
            )));
        }
        let (cases, kept, earlier_order) = Default::default();
        let mut plan = Self { axes, replicas, cases, kept, earlier_order };
        let case = |index| plan.case(base, plan.values(index / replicas), index % replicas);
        plan.cases = (0..runs).map(case).collect::<Result<_>>()?;
        let mut names = HashSet::new();
        if let Some(twin) = plan.cases.iter().find(|case| !names.insert(case.name.to_lowercase())) {
            return Err(Error::Input(format!("--vary gives {} twice", plan.label(&twin.values))));
        }
        plan.check_distinct()?;
        Ok(plan)
    }

    /// Refuses a key that a later one overrides, whose column would name values that no run had.
    fn check_distinct(&self) -> Result<()> {
        let (hasher, mut seen) = (RandomState::new(), HashMap::new());
        for case in self.cases.iter().step_by(self.replicas) {
            let mut settings = case.settings.clone();
            if !self.axes.iter().any(Axis::is_seed) {
                settings.seed = 0;
            }
            if let Some(twin) = seen.insert(hasher.hash_one(settings.to_toml()), case) {
                let [first, second] = [twin, case].map(|case| self.label(&case.values));
                return Err(Error::Input(format!(
                    "--vary gives the same settings for {first} as for {second}"
                )));
            }
        }
        Ok(())
    }

    pub fn runs(&self) -> usize {
        self.cases.len()
    }

    /// The places of all axes but the seed, which only makes more replicas.
    pub(super) fn physical_axes(&self) -> Vec<usize> {
        (0..self.axes.len()).filter(|&axis| !self.axes[axis].is_seed()).collect()
    }

    fn values(&self, combination: usize) -> Vec<String> {
        let mut rest = combination;
        let mut values = vec![String::new(); self.axes.len()];
        for (value, axis) in values.iter_mut().zip(&self.axes).rev() {
            value.clone_from(&axis.values[rest % axis.values.len()]);
            rest /= axis.values.len();
        }
        values
    }

    pub(super) fn case(
        &self,
        base: &Settings,
        values: Vec<String>,
        replica: usize,
    ) -> Result<Case> {
        let mut settings = base.clone();
        (self.axes.iter().zip(&values))
            .try_for_each(|(axis, value)| settings.draft(&axis.key, value))
            .and_then(|()| settings.validate())
            .map_err(|error| self.blame(&values, error))?;
        let name = folder_name(&self.label(&values), replica);
        if replica > 0 || !self.axes.iter().any(Axis::is_seed) {
            settings.seed = derived_seed(settings.seed, &name);
        }
        Ok(Case { name, values, replica, settings })
    }

    pub(super) fn label(&self, values: &[String]) -> String {
        let pairs =
            self.axes.iter().zip(values).map(|(axis, value)| format!("{}={value}", axis.key));
        pairs.collect::<Vec<_>>().join(" ")
    }

    /// Says which combination an error belongs to.
    pub(super) fn blame(&self, values: &[String], error: Error) -> Error {
        match error {
            Error::Input(why) if !values.is_empty() => {
                Error::Input(format!("with {}: {why}", self.label(values)))
            }
            other => other,
        }
    }
}

/// It depends on the values alone, so that adding values to a sweep renames nothing.
fn folder_name(label: &str, replica: usize) -> String {
    let label = label.replace('*', "all").replace(['[', ']', '"', '\''], "");
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "=.-+_".contains(c);
    let mut name: String =
        label.chars().map(|c| if is_plain(c) { c } else { '_' }).take(LONGEST_NAME).collect();
    if name != label.replace([' ', ','], "_") {
        name = format!("{name}_{:08x}", crc32fast::hash(label.as_bytes()));
    }
    if name.is_empty() { format!("r{replica}") } else { format!("{name}_r{replica}") }
}

/// Independent noise for every run, in 48 bits, which a spreadsheet keeps exactly.
fn derived_seed(seed: u64, name: &str) -> u64 {
    let mix = |hash: u64, byte: u8| {
        let product = (hash ^ byte as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ (product >> 32)
    };
    seed.to_le_bytes().into_iter().chain(name.bytes()).fold(u64::MAX, mix) >> 16
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(axes: &[&str], replicas: usize) -> Result<Plan> {
        let axes = axes.iter().map(|axis| axis.parse().unwrap()).collect();
        Plan::new(&Settings::preset("c2")?, axes, replicas)
    }

    #[test]
    fn a_plan_is_the_product_of_its_axes() {
        let plan = plan(&["system.box=[90,90], [100,80]", "species.*.speed=1,2,3"], 2).unwrap();
        assert_eq!(plan.runs(), 12);
        let case = &plan.cases[9];
        assert_eq!(case.name, "system.box=100_80_species.all.speed=2_r1");
        assert_eq!(case.settings.system.box_size, Some([100.0, 80.0]));
        assert_eq!(case.settings.species[1].speed, 2.0);
    }

    #[test]
    fn seeds_are_distinct_and_stay_when_the_sweep_grows() {
        let small = plan(&["dt=0.02"], 1).unwrap();
        let large = plan(&["dt=0.01,0.02"], 500).unwrap();
        let seeds: HashSet<_> = large.cases.iter().map(|case| case.settings.seed).collect();
        assert_eq!(seeds.len(), 1000);
        assert_eq!(small.cases[0].settings, large.cases[500].settings);
        assert_eq!(plan(&["seed=7,8"], 1).unwrap().cases[1].settings.seed, 8);
    }

    #[test]
    fn a_value_cannot_lead_out_of_the_folder() {
        assert!(!folder_name("system.start=../../a", 0).contains('/'));
        assert_ne!(folder_name("system.start=a/b", 0), folder_name("system.start=a_b", 0));
    }

    #[test]
    fn faults_name_the_combination() {
        for (axes, replicas, part) in [
            (&["dt=0.1,-1", "seed=3"][..], 1, "with dt=-1 seed=3: dt must"),
            (&["dt=0.1,0.1"], 1, "dt=0.1 twice"),
            (&["dt=1", "dt=2"], 1, "given twice"),
            (&["system.box=[90,90],[99,99]", "system.packing_fraction=0.1"], 2, "same settings"),
            (&["dt=1"], 0, "0 runs"),
            (&["dt=1,2"], usize::MAX, "from 1 to 100000"),
        ] {
            let message = plan(axes, replicas).err().unwrap().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
