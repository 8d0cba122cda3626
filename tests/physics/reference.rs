//! The exact overdamped step of equal disks in a periodic box: plain, in double precision, and
//! converged. It shares no code with the engine, and has no margin.

use diskflip::Frame;
use glam::DVec2;

/// No gap is further than this from what it should be, when a step ends.
const ACCURACY: f64 = 2e-7;
/// Wider gaps cannot close within a step.
const REACH: f64 = 0.08;

struct Contact {
    disks: [usize; 2],
    normal: DVec2,
    gap: f64,
    impulse: f64,
}

pub struct Reference {
    pub positions: Vec<DVec2>,
    sides: DVec2,
    /// In the order of their disks.
    contacts: Vec<Contact>,
}

impl Reference {
    pub fn at(frame: &Frame) -> Self {
        let positions = (0..frame.len()).map(|disk| frame.unwrapped(disk).into()).collect();
        Self { positions, sides: frame.box_size.into(), contacts: Vec::new() }
    }

    fn list_contacts(&mut self) {
        let old = std::mem::take(&mut self.contacts);
        let wrapped: Vec<_> = self.positions.iter().map(|at| at.rem_euclid(self.sides)).collect();
        for i in 0..wrapped.len() {
            for k in i + 1..wrapped.len() {
                let line = wrapped[k] - wrapped[i];
                if (1.0 + REACH..self.sides.x - 1.0 - REACH).contains(&line.x.abs()) {
                    continue;
                }
                let line = line - self.sides * (line / self.sides).round();
                if line.length() < 1.0 + REACH {
                    let known = old.binary_search_by_key(&[i, k], |contact| contact.disks);
                    let impulse = known.map_or(0.0, |place| old[place].impulse);
                    let (normal, gap) = (line.normalize(), line.length() - 1.0);
                    self.contacts.push(Contact { disks: [i, k], normal, gap, impulse });
                }
            }
        }
    }

    /// Takes the allowed moves that are nearest to the free ones, by successive over-relaxation.
    /// Returns the sum of the impulses.
    pub fn step(&mut self, mut moves: Vec<DVec2>) -> f64 {
        self.list_contacts();
        for &Contact { disks: [i, k], normal, impulse, .. } in &self.contacts {
            moves[i] -= impulse * normal;
            moves[k] += impulse * normal;
        }
        let mut worst = f64::INFINITY;
        while worst > ACCURACY {
            worst = 0.0;
            for Contact { disks: [i, k], normal, gap, impulse } in &mut self.contacts {
                let gap = *gap + normal.dot(moves[*k] - moves[*i]);
                worst = worst.max(gap.min(2.0 * *impulse).abs());
                let change = (-0.9 * gap).max(-*impulse);
                *impulse += change;
                moves[*i] -= change * *normal;
                moves[*k] += change * *normal;
            }
        }
        self.positions.iter_mut().zip(moves).for_each(|(position, by)| *position += by);
        self.contacts.iter().map(|contact| contact.impulse).sum()
    }
}
