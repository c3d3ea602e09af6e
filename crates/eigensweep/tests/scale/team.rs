//! Threads that stand in for processes.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use eigensweep::operator::Communicator;

/// A rank that waits this long is in a deadlock.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Member {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
}

/// Runs `work` on each of `size` ranks.
pub fn team<R: Send>(size: usize, work: impl Fn(&Member) -> R + Sync) -> Vec<R> {
    let mut members: Vec<_> =
        (0..size).map(|rank| Member { rank, to: Vec::new(), from: Mutex::default() }).collect();
    for (one, other) in (0..size).flat_map(|one| (0..size).map(move |other| (one, other))) {
        let (sender, receiver) = channel();
        members[one].to.push(sender);
        members[other].from.get_mut().unwrap().push(receiver);
    }
    std::thread::scope(|scope| {
        let work = &work;
        let threads: Vec<_> =
            members.into_iter().map(|own| scope.spawn(move || work(&own))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Member {
    fn receive(&self, rank: usize) -> Vec<u8> {
        self.from.lock().unwrap()[rank].recv_timeout(PATIENCE).unwrap()
    }

    fn reduce(&self, values: &mut [f64], combine: fn(f64, f64) -> f64) {
        let all = self.gather(bytemuck::cast_slice(values));
        let all: Vec<Vec<f64>> = all.iter().map(|own| bytemuck::pod_collect_to_vec(own)).collect();
        assert!(all.iter().all(|own| own.len() == values.len()), "the ranks are out of step");
        for (k, value) in values.iter_mut().enumerate() {
            *value = all.iter().map(|own| own[k]).reduce(combine).unwrap();
        }
    }
}

impl Communicator for Member {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn on_this_machine(&self) -> usize {
        self.size()
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |one, other| one + other);
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, f64::max);
    }

    fn gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
        self.to.iter().for_each(|to| to.send(own.into()).unwrap());
        (0..self.size()).map(|rank| self.receive(rank)).collect()
    }

    fn exchange(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]) {
        sends.iter().for_each(|&(rank, bytes)| self.to[rank].send(bytes.into()).unwrap());
        receives.iter_mut().for_each(|(rank, bytes)| bytes.copy_from_slice(&self.receive(*rank)));
    }
}
