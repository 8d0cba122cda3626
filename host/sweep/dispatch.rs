//! Handing cases to threads and ranks as they come free.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::Duration;

use super::Plan;
use super::case::{Report, Status};
use crate::ranks::Ranks;
use crate::{Resources, memory};

/// How long rank 0 listens to other ranks before it looks at its own threads again.
const POLL: Duration = Duration::from_millis(50);

/// The cases that are still to start.
pub(super) struct Queue<'a> {
    cases: &'a [usize],
    taken: AtomicUsize,
    stop: &'a AtomicBool,
}

impl<'a> Queue<'a> {
    pub fn new(cases: &'a [usize], stop: &'a AtomicBool) -> Self {
        Self { cases, taken: AtomicUsize::new(0), stop }
    }

    fn take(&self) -> Option<usize> {
        let next = || self.cases.get(self.taken.fetch_add(1, Relaxed)).copied();
        if self.stop.load(Relaxed) { None } else { next() }
    }
}

/// Empties the queue with one thread for each of `workers`, and with the other ranks.
pub(super) fn lead(
    plan: &Plan,
    out: &Path,
    queue: &Queue<'_>,
    workers: &[Resources],
    ranks: &Ranks,
    mut hear: impl FnMut(Report),
) {
    let (tell, reports) = mpsc::channel();
    std::thread::scope(|scope| {
        for (place, resources) in workers.iter().enumerate() {
            let tell = tell.clone();
            let work = move || {
                while let Some(case) = queue.take() {
                    let _ = tell.send(plan.cases[case].finish(case, out, resources));
                }
            };
            // The system may refuse a thread, as when memory is short. One worker is enough.
            let thread =
                memory::thread().and_then(|new| new.spawn_scoped(scope, work.clone()).ok());
            if thread.is_none() && place == 0 {
                work();
            }
        }
        drop(tell);
        let mut others = ranks.size() - 1;
        while others > 0 {
            reports.try_iter().for_each(&mut hear);
            let Some((rank, report)) = ranks.receive::<Option<Report>>(POLL) else { continue };
            if let Some(report) = report {
                // A signal that reached that rank is meant for the whole sweep.
                queue.stop.fetch_or(matches!(report.status, Status::Pending), Relaxed);
                hear(report);
            }
            let next = queue.take();
            ranks.send(rank, &next);
            others -= next.is_none() as usize;
        }
        reports.iter().for_each(hear);
    });
}

/// The life of every other rank: asking rank 0 for a case until there is none.
pub(crate) fn serve(plan: &Plan, out: &Path, resources: &Resources, ranks: &Ranks) {
    ranks.send(0, &None::<Report>);
    while let Some((_, Some(case))) = ranks.receive::<Option<usize>>(Duration::MAX) {
        ranks.send(0, &Some(plan.cases[case].finish(case, out, resources)));
    }
}
