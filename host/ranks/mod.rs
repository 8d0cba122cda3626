//! The processes of an MPI job. Anything else is a job of one.

#[cfg(feature = "mpi")]
mod world;

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::config::{Law, Sum};
use crate::device::Team;
use crate::{Resources, Result, Settings, Simulation};

/// How long a rank whose step has failed waits to hear that rank 0's has failed too.
const GRACE: Duration = Duration::from_secs(10);

/// What the rest of the program needs of MPI.
trait Network: Team {
    fn send(&self, to: usize, bytes: &[u8]);
    /// The sender and the bytes of a message that has arrived.
    fn try_receive(&self) -> Option<(usize, Vec<u8>)>;
    /// This rank's number among those on its machine, and how many ranks share its cores.
    fn place_on_machine(&self) -> (usize, usize);
    /// Waits, without spinning, for every rank to get here, and shuts MPI down.
    fn leave(&self);
    /// Ends every rank.
    fn abort(&self, status: u8) -> !;
}

/// This process's view of the job.
pub(crate) struct Ranks {
    network: Option<Arc<dyn Network>>,
}

impl Ranks {
    /// Joins the job, if a launcher started this process as one of several.
    pub fn join() -> Result<Self> {
        let network =
            if launched_size().is_some_and(|size| size > 1) { Some(connect()?) } else { None };
        Ok(Self { network })
    }

    /// A warning for a build without MPI that a launcher has started on its own.
    pub fn warning() -> Option<String> {
        (!cfg!(feature = "mpi") && launched_size() == Some(1))
            .then(|| "warning: this build of diskflip has no MPI, and can use one rank only".into())
    }

    /// Ends the job. A failure on one rank ends them all, wherever they are waiting.
    pub fn leave(self, status: u8) {
        match self.network {
            Some(network) if status == 0 => network.leave(),
            Some(network) => network.abort(status),
            None => {}
        }
    }

    pub fn size(&self) -> usize {
        self.network.as_ref().map_or(1, |network| network.size())
    }

    /// Whether this is rank 0, which writes and reports.
    pub fn leads(&self) -> bool {
        self.network.as_ref().is_none_or(|network| network.rank() == 0)
    }

    /// Gives this rank its own GPU and its share of the cores.
    pub fn divide(&self, mut resources: Resources) -> Resources {
        if let Some((place, sharing)) = self.network.as_ref().map(|n| n.place_on_machine()) {
            resources.device = place;
            if resources.threads == 0 {
                resources.threads = (crate::limits::cores() / sharing).max(1);
            }
        }
        resources
    }

    /// Makes the simulation on `resources` split its all-pairs sum with the other ranks.
    pub fn team_up(&self, mut resources: Resources) -> Resources {
        if let Some(network) = &self.network {
            resources.team = Some(Arc::clone(network) as Arc<dyn Team>);
            // A rank that gave up a step on its own would leave the others waiting in it.
            resources.interrupt = None;
        }
        resources
    }

    /// Goes on only if every rank succeeded. Only the first that failed returns, to say why.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let Some(network) = &self.network else { return outcome };
        let mut failed = vec![0; network.size()];
        failed[network.rank()] = outcome.is_err() as u8;
        network.share(&mut failed, &(0..=network.size()).collect::<Vec<_>>());
        if failed.iter().position(|&flag| flag == 1).is_some_and(|first| first != network.rank()) {
            loop {
                std::thread::park();
            }
        }
        outcome
    }

    pub fn send(&self, to: usize, message: &impl Serialize) {
        if let Some(network) = &self.network {
            network.send(to, &serde_json::to_vec(message).expect("messages are plain data"));
        }
    }

    /// The sender and the content of the next message, if one comes within `patience`.
    pub fn receive<T: DeserializeOwned>(&self, patience: Duration) -> Option<(usize, T)> {
        let (network, start) = (self.network.as_ref()?, Instant::now());
        loop {
            if let Some((from, bytes)) = network.try_receive() {
                return Some((
                    from,
                    serde_json::from_slice(&bytes).expect("ranks run one program"),
                ));
            } else if start.elapsed() >= patience {
                return None;
            }
            // MPI's own wait spins, on a core that the rank being waited for may need.
            std::thread::sleep((start.elapsed() / 16).min(Duration::from_millis(2)));
        }
    }

    /// Tells the other ranks to take `steps` steps; 0 tells them to finish.
    pub fn order(&self, steps: u64) {
        (1..self.size()).for_each(|rank| self.send(rank, &steps));
    }

    /// The life of every other rank: taking the steps that rank 0 orders.
    pub fn follow(&self, mut simulation: Simulation) -> Result<()> {
        while let Some((_, steps @ 1..)) = self.receive::<u64>(Duration::MAX) {
            if let Err(error) = simulation.advance_in_part(steps, false) {
                // A fault of the physics strikes every rank, and rank 0 needs time to save the run.
                return match self.receive::<u64>(GRACE) {
                    Some((_, 0)) => Ok(()),
                    _ => Err(error),
                };
            }
        }
        Ok(())
    }
}

/// Whether a run has any work that ranks can split.
pub(crate) fn can_split(settings: &Settings) -> bool {
    settings.ever(|stage| stage.force.law == Law::Long && stage.force.sum == Sum::MinimumImage)
}

/// The number of ranks, as the launchers of Open MPI, MPICH and Slurm tell it.
fn launched_size() -> Option<usize> {
    let read = |name: &str| std::env::var(name).ok();
    if read("DISKFLIP_MPI").as_deref() == Some("off") {
        return None;
    }
    let slurm = || read("PMIX_RANK").and(read("SLURM_STEP_NUM_TASKS"));
    read("OMPI_COMM_WORLD_SIZE").or_else(|| read("PMI_SIZE")).or_else(slurm)?.parse().ok()
}

#[cfg(feature = "mpi")]
fn connect() -> Result<Arc<dyn Network>> {
    Ok(Arc::new(world::World::start()?))
}

#[cfg(not(feature = "mpi"))]
fn connect() -> Result<Arc<dyn Network>> {
    Err(crate::Error::Input(
        "this build of diskflip has no MPI, but was started on several ranks, as by mpirun. Build \
         it with `--features mpi`, or set DISKFLIP_MPI=off to run each process on its own"
            .into(),
    ))
}
