//! Runs tasks on scoped threads while the calling thread alone talks to the host.

use crate::error::{guarded, Error, Result};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{mpsc, Arc, Mutex};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Iterations are reported this many at a time, so that threads seldom write to the same counter.
pub const REPORTED_TOGETHER: usize = 16;

/// What all tasks share with the calling thread.
#[derive(Default)]
struct Shared {
    stop: AtomicBool,
    hurried: AtomicBool,
    done: AtomicUsize,
}

/// A task's link to the calling thread, and the end of its share of the time.
#[derive(Default)]
pub struct Signal {
    shared: Arc<Shared>,
    deadline: Option<Instant>,
    longest: AtomicUsize,
}

impl Signal {
    /// Fails once a stop has been asked for. Cheap enough for every iteration.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.shared.stop.load(Relaxed) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Reports finished units of work.
    pub fn advance(&self, units: usize) {
        self.shared.done.fetch_add(units, Relaxed);
    }

    /// Whether the task should cut its work short. The host is told that it has. Without a deadline no clock is read.
    #[inline]
    pub fn must_hurry(&self) -> bool {
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if late {
            self.shared.hurried.store(true, Relaxed);
        }
        late
    }

    /// The iterations of a warm-up or a pilot run: the first, and the others for as long as there is time.
    pub fn in_time<'s>(&'s self, iterations: impl Iterator<Item = usize> + 's) -> impl Iterator<Item = usize> + 's {
        iterations.enumerate().map_while(|(done, iteration)| {
            if (done + 1) % REPORTED_TOGETHER == 0 {
                self.advance(REPORTED_TOGETHER);
                self.longest.fetch_max(done, Relaxed);
            }
            (done == 0 || !self.must_hurry()).then_some(iteration)
        })
    }

    /// The most of those that the task has made in a row, rounded down.
    pub fn longest_run(&self) -> usize {
        self.longest.load(Relaxed)
    }
}

/// A thread count, and a callback that gets the units of work done and returns whether to go on.
pub struct Workers<'a> {
    pub cores: usize,
    pub poll: &'a dyn Fn(usize) -> bool,
    /// Tasks share the time until then, and those that can end early do.
    pub deadline: Option<Instant>,
    /// Whether one has.
    pub hurried: Cell<bool>,
}

impl Workers<'_> {
    /// Threads that nothing interrupts.
    pub fn new(cores: usize) -> Workers<'static> {
        Workers { cores, poll: &|_| true, deadline: None, hurried: Cell::new(false) }
    }

    /// Applies `work` to each task. Results come in task order, and every thread has ended on return.
    pub fn map<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T, &Signal) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let tasks: Vec<T> = tasks.into_iter().collect();
        let threads = self.cores.max(1).min(tasks.len());
        let (count, deadline) = (tasks.len(), self.deadline);
        let own_deadline = |index: usize| {
            let (now, waves) = (Instant::now(), (count - index / threads * threads).div_ceil(threads));
            deadline.map(|end| now + end.saturating_duration_since(now) / waves as u32)
        };
        let queue = Mutex::new(tasks.into_iter().enumerate());
        let next = || queue.lock().ok()?.next();
        let shared = Arc::new(Shared::default());
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 0..threads {
                let (sender, shared, work) = (sender.clone(), &shared, &work);
                let drain = move || {
                    let mut results = Vec::new();
                    while let Some((index, task)) = next() {
                        let signal =
                            &Signal { shared: shared.clone(), deadline: own_deadline(index), longest: 0.into() };
                        match signal.check().and_then(|()| guarded(|| work(task, signal))) {
                            Ok(result) => results.push((index, result)),
                            Err(error) => return sender.send(Err(error)).is_ok(),
                        }
                    }
                    sender.send(Ok(results)).is_ok()
                };
                if std::thread::Builder::new().spawn_scoped(scope, drain).is_err() {
                    shared.stop.store(true, Relaxed);
                    return Err(Error::Invalid("could not start a thread".into()));
                }
            }
            drop(sender);
            let results = self.collect(&receiver, &shared);
            shared.stop.store(true, Relaxed);
            self.hurried.set(self.hurried.get() || shared.hurried.load(Relaxed));
            results
        })
    }

    /// Runs one task off the calling thread, so that it can be interrupted.
    pub fn run<R: Send>(&self, work: impl FnOnce(&Signal) -> Result<R> + Send) -> Result<R> {
        Ok(self.map([work], |work, signal| work(signal))?.remove(0))
    }

    fn collect<R>(&self, receiver: &mpsc::Receiver<Result<Vec<(usize, R)>>>, shared: &Shared) -> Result<Vec<R>> {
        let mut results = Vec::new();
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(batch) => results.extend(batch?),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    if !(self.poll)(shared.done.load(Relaxed)) {
                        return Err(Error::Interrupted);
                    }
                }
            }
        }
        results.sort_by_key(|(index, _)| *index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}

/// Splits `0..len` into at most `parts` ranges of nearly equal length.
pub fn split_range(len: usize, parts: usize) -> Vec<std::ops::Range<usize>> {
    let parts = parts.clamp(1, len.max(1));
    (0..parts).map(|i| i * len / parts..(i + 1) * len / parts).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_task_order() {
        let squares = Workers::new(3).map(0..50, |i, _| Ok(i * i)).unwrap();
        assert_eq!(squares, (0..50).map(|i| i * i).collect::<Vec<_>>());
    }

    #[test]
    fn a_refusing_host_stops_endless_tasks() {
        let workers = Workers { poll: &|_| false, ..Workers::new(2) };
        let result: Result<Vec<()>> = workers.map(0..4, |_, signal| loop {
            signal.check()?;
        });
        assert_eq!(result, Err(Error::Interrupted));
    }

    #[test]
    fn late_tasks_make_one_iteration_each_and_say_so() {
        for (deadline, iterations) in [(None, 50), (Some(Instant::now()), 1)] {
            let workers = Workers { deadline, ..Workers::new(2) };
            assert_eq!(workers.map(0..3, |_, signal| Ok(signal.in_time(0..50).count())).unwrap(), [iterations; 3]);
            assert_eq!(workers.hurried.get(), deadline.is_some());
        }
    }

    #[test]
    fn one_failure_stops_the_other_tasks() {
        let result: Result<Vec<()>> = Workers::new(2).map(0..2, |i, signal| loop {
            assert!(i == 0, "task failed");
            signal.check()?;
        });
        assert_eq!(result, Err(Error::Internal("task failed".into())));
    }
}
