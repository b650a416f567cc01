//! Runs tasks on scoped threads while the calling thread alone talks to the host.

use crate::error::{guarded, Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{mpsc, Mutex};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What a task shares with the calling thread.
#[derive(Default)]
pub struct Signal {
    stop: AtomicBool,
    done: AtomicUsize,
}

impl Signal {
    /// Fails once a stop has been asked for. Cheap enough for every iteration.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.stop.load(Relaxed) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Reports finished units of work.
    pub fn advance(&self, units: usize) {
        self.done.fetch_add(units, Relaxed);
    }
}

/// A thread count, and a callback that gets the units of work done and returns whether to go on.
pub struct Workers<'a> {
    pub cores: usize,
    pub poll: &'a dyn Fn(usize) -> bool,
}

impl Workers<'_> {
    /// Threads that nothing interrupts.
    pub fn new(cores: usize) -> Workers<'static> {
        Workers { cores, poll: &|_| true }
    }

    /// Applies `work` to each task. Results come in task order, and every thread has ended on return.
    pub fn map<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T, &Signal) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let tasks: Vec<T> = tasks.into_iter().collect();
        let threads = self.cores.max(1).min(tasks.len());
        let queue = Mutex::new(tasks.into_iter().enumerate());
        let next = || queue.lock().ok()?.next();
        let signal = Signal::default();
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 0..threads {
                let (sender, signal, work) = (sender.clone(), &signal, &work);
                let drain = move || {
                    let mut results = Vec::new();
                    while let Some((index, task)) = next() {
                        match signal.check().and_then(|()| guarded(|| work(task, signal))) {
                            Ok(result) => results.push((index, result)),
                            Err(error) => return sender.send(Err(error)).is_ok(),
                        }
                    }
                    sender.send(Ok(results)).is_ok()
                };
                if std::thread::Builder::new().spawn_scoped(scope, drain).is_err() {
                    signal.stop.store(true, Relaxed);
                    return Err(Error::Invalid("could not start a thread".into()));
                }
            }
            drop(sender);
            let results = self.collect(&receiver, &signal);
            signal.stop.store(true, Relaxed);
            results
        })
    }

    /// Runs one task off the calling thread, so that it can be interrupted.
    pub fn run<R: Send>(&self, work: impl FnOnce(&Signal) -> Result<R> + Send) -> Result<R> {
        Ok(self.map([work], |work, signal| work(signal))?.remove(0))
    }

    fn collect<R>(&self, receiver: &mpsc::Receiver<Result<Vec<(usize, R)>>>, signal: &Signal) -> Result<Vec<R>> {
        let mut results = Vec::new();
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(batch) => results.extend(batch?),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    if !(self.poll)(signal.done.load(Relaxed)) {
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
        let workers = Workers { cores: 2, poll: &|_| false };
        let result: Result<Vec<()>> = workers.map(0..4, |_, signal| loop {
            signal.check()?;
        });
        assert_eq!(result, Err(Error::Interrupted));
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
