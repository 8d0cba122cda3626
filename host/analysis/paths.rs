//! Following disks by id, through frames where they come and go.

use std::rc::Rc;

use super::flow::Flow;
use crate::Frame;
use crate::box_shape::BoxShape;
use crate::text::short;

/// Positions held at once: 256 MiB. Past that, a random sample of the disks is followed.
const BUDGET: usize = 1 << 24;
/// With more species than this, they are not told apart.
const MOST_SPECIES: usize = 100;
/// A strain γ between frames adds γ²/24 to the MSD of diffusing disks. This one adds 1%.
const MOST_STRAIN: f64 = 0.5;
/// A box that does not change is searched for a hidden shear in this many frames.
const FRAMES_SEARCHED: usize = 8;

/// Where some disks are at one time: unwrapped, in the file's own coordinates, and without the
/// affine flow of the box so far.
pub(super) struct Sample {
    pub time: f64,
    /// Shared with the sample before, if they are the same.
    pub members: Rc<[Member]>,
    pub positions: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Member {
    id: i64,
    /// An index into [`Paths::species`].
    pub species: u8,
}

impl Sample {
    /// Visits the places, here and there, of each disk that is in both samples.
    #[inline]
    pub fn for_each_in_both(&self, other: &Self, mut visit: impl FnMut(usize, usize)) {
        let (mut here, mut there) = (0, 0);
        if Rc::ptr_eq(&self.members, &other.members) {
            return (0..self.positions.len()).for_each(|place| visit(place, place));
        }
        while let (Some(a), Some(b)) = (self.members.get(here), other.members.get(there)) {
            if a.id == b.id {
                visit(here, there);
            }
            (here, there) = (here + usize::from(a.id <= b.id), there + usize::from(b.id <= a.id));
        }
    }

    /// The disks whose ticket is at most `limit`.
    fn thinned(&self, limit: u64, before: Option<&Self>) -> Self {
        let kept =
            self.members.iter().zip(&self.positions).filter(|(of, _)| ticket(of.id) <= limit);
        let (members, mut positions): (Vec<Member>, Vec<[f64; 2]>) = kept.unzip();
        positions.shrink_to_fit();
        let same = before.map(|before| &before.members).filter(|known| known[..] == members[..]);
        Self { time: self.time, members: same.map_or_else(|| members.into(), Rc::clone), positions }
    }
}

/// A number that is as good as random, and the same for a disk in every frame.
fn ticket(id: i64) -> u64 {
    let mix = |x: u64| (x ^ (x >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(id as u64)))
}

/// The disks' paths so far.
pub(crate) struct Paths {
    budget: usize,
    held: usize,
    /// Only disks whose ticket is at most this are followed.
    limit: u64,
    pub(super) samples: Vec<Sample>,
    /// The last frame in full.
    last: Option<Sample>,
    last_box: BoxShape,
    /// How far the flow has carried each disk of the last frame. Empty until the box changes.
    carried: Vec<[f64; 2]>,
    /// The largest between two frames.
    strain: f64,
    /// Whether the box is known to be sheared, even if its frames look alike.
    pub is_sheared: bool,
    /// Whether the disks moved as under a shear of whole widths, which the box does not show.
    hides_shear: bool,
    names: Vec<String>,
    repeated: usize,
    /// Why the frames are no trajectory, once that is clear.
    broken: Option<String>,
}

impl Default for Paths {
    fn default() -> Self {
        Self::with_budget(BUDGET)
    }
}

impl Paths {
    pub(super) fn with_budget(budget: usize) -> Self {
        let (samples, last, last_box, carried, names, broken) = Default::default();
        let (held, limit, strain, is_sheared, repeated) = (0, u64::MAX, 0.0, false, 0);
        Self {
            budget,
            held,
            limit,
            samples,
            last,
            last_box,
            carried,
            strain,
            is_sheared,
            hides_shear: false,
            names,
            repeated,
            broken,
        }
    }

    /// Gives each disk's move since the frame before, if there is one: NaN for a new disk.
    pub fn add(&mut self, frame: &Frame) -> Option<Vec<[f64; 2]>> {
        match &self.last {
            _ if self.broken.is_some() => return None,
            Some(last) if frame.ids.is_empty() && frame.len() != last.positions.len() => {
                return self.give_up("the number of disks changes, and they have no ids,", frame);
            }
            Some(last) if frame.time < last.time => return self.give_up("time runs back", frame),
            // A restarted run often writes its first frame again.
            Some(last) if frame.time == last.time => {
                self.repeated += 1;
                return None;
            }
            _ => {}
        }
        let mut now = self.sample(frame);
        if !self.leave_out_flow(frame, &mut now) {
            return self.give_up("the box deforms, and disks appear,", frame);
        }
        let moves = self.last.take().map(|last| {
            let mut moves = vec![[f64::NAN; 2]; frame.len()];
            now.for_each_in_both(&last, |disk, was| {
                moves[disk] = [0, 1].map(|k| now.positions[disk][k] - last.positions[was][k]);
            });
            moves
        });
        self.keep(&now);
        self.last = Some(now);
        while self.held > self.budget && self.limit > 0 {
            (self.limit, self.held) = (self.limit / 2, 0);
            for sample in std::mem::take(&mut self.samples) {
                self.keep(&sample);
            }
        }
        moves
    }

    /// Tells whether it could: the flow is known only for disks that were in the frame before.
    fn leave_out_flow(&mut self, frame: &Frame, now: &mut Sample) -> bool {
        let last_box = std::mem::replace(&mut self.last_box, frame.shape());
        let Some(last) = &self.last else { return true };
        let is_still = last_box.sides == frame.box_size && last_box.tilt == frame.tilt;
        let is_plain = is_still && !self.is_sheared && self.carried.is_empty();
        if is_plain && (self.samples.len() > FRAMES_SEARCHED || !frame.periodic[0]) {
            return true;
        }
        let mut places = Vec::new();
        now.for_each_in_both(last, |disk, was| places.push((disk, was)));
        let carried = |was: usize| self.carried.get(was).copied().unwrap_or_default();
        let journey = |&(disk, was): &(usize, usize)| {
            let from =
                [0, 1].map(|k| last.positions[was][k] + carried(was)[k] - last_box.corner[k]);
            [from, frame.unwrapped(disk)]
        };
        let (boxes, journeys) = ([last_box, frame.shape()], places.iter().map(journey));
        if is_plain {
            let hidden = Flow::between(boxes, frame.periodic, true, journeys);
            self.hides_shear |= hidden.is_some_and(|flow| flow.strain() != 0.0);
            return true;
        }
        let flow = Flow::between(boxes, frame.periodic, self.is_sheared, journeys);
        if flow.is_none() && self.carried.is_empty() {
            return true;
        }
        let in_all = |place: &(usize, usize)| {
            let more = flow.as_ref().map_or([0.0; 2], |flow| flow.carried(journey(place)));
            [0, 1].map(|k| carried(place.1)[k] + more[k])
        };
        self.carried = places.iter().map(in_all).collect();
        self.strain = self.strain.max(flow.map_or(0.0, |flow| flow.strain().abs()));
        for (at, by) in now.positions.iter_mut().zip(&self.carried) {
            *at = [at[0] - by[0], at[1] - by[1]];
        }
        places.len() == frame.len()
    }

    fn keep(&mut self, sample: &Sample) {
        let sample = sample.thinned(self.limit, self.samples.last());
        self.held += sample.positions.len();
        self.samples.push(sample);
    }

    fn sample(&mut self, frame: &Frame) -> Sample {
        let mut number = |name: &String| {
            let known = self.names.iter().position(|other| other == name);
            if known.is_none() && self.names.len() <= MOST_SPECIES {
                self.names.push(name.clone());
            }
            known.unwrap_or(self.names.len() - 1) as u8
        };
        let species: Vec<u8> = frame.kinds.iter().map(|kind| number(&kind.name)).collect();
        let member = |disk: usize| Member {
            id: frame.id(disk),
            species: species[frame.types[disk] as usize],
        };
        let position = |disk| [0, 1].map(|axis| frame.unwrapped(disk)[axis] + frame.corner[axis]);
        let (members, positions) = ((0..frame.len()).map(member), (0..frame.len()).map(position));
        Sample { time: frame.time, members: members.collect(), positions: positions.collect() }
    }

    fn give_up<T>(&mut self, cause: &str, frame: &Frame) -> Option<T> {
        self.broken = Some(format!("warning: there is no MSD, as {cause} at step {}", frame.step));
        self.samples.clear();
        None
    }

    /// The names of the species met.
    pub(super) fn species(&self) -> &[String] {
        &self.names
    }

    pub(super) fn tells_species_apart(&self) -> bool {
        self.names.len() <= MOST_SPECIES
    }

    /// What has been left out.
    pub(super) fn notes(&self) -> Vec<String> {
        if let Some(cause) = &self.broken {
            return vec![cause.clone()];
        }
        let mut notes = Vec::new();
        if !self.carried.is_empty() {
            notes.push("the box changes, so the disks' moves leave out its affine flow".to_owned());
        }
        if self.hides_shear {
            notes.push(
                "warning: the disks move as if the box were sheared by whole widths between frames, \
                 and the MSD includes that flow. Name the run's folder, or take frames at other times"
                    .to_owned(),
            );
        }
        if self.strain > MOST_STRAIN {
            let [strain, percent] = [self.strain, self.strain * self.strain / 0.24]
                .map(|value| short(format!("{value:.1e}").parse().unwrap_or(value)));
            notes.push(format!(
                "warning: the strain between frames reaches {strain}, which can add about \
                 {percent}% to the MSD; take more frames"
            ));
        }
        if self.limit < u64::MAX {
            let every = 1_u128 << self.limit.leading_zeros();
            notes.push(format!(
                "the MSD follows a random 1 in {every} of the disks, to save memory"
            ));
        }
        if 2 * self.repeated >= self.samples.len() && self.repeated > 0 {
            let count = self.repeated;
            notes.push(format!("warning: the MSD leaves out {count} frames that repeat a time"));
        }
        if !self.tells_species_apart() {
            notes
                .push(format!("the MSD is not split by species, as there are over {MOST_SPECIES}"));
        }
        notes
    }
}
