//! The injector's control word, on registers that only remember.

use std::collections::HashMap;

use canforge_driver::fault::{Fault, Timer, Trigger};
use canforge_driver::registers::{features, identity, ifi_control};
use canforge_driver::{RegisterBus, StandaloneInjector};

struct Memory(HashMap<u16, u32>);

impl RegisterBus for Memory {
    fn read(&mut self, address: u16) -> u32 {
        self.0.get(&address).copied().unwrap_or(0)
    }

    fn write(&mut self, address: u16, word: u32) {
        self.0.insert(address, word);
    }
}

#[test]
fn disarming_a_fault_and_stopping_the_timer_leave_the_rest_running() {
    let registers = [
        (identity::ADDRESS, 0xCAF0_0001),
        (features::ADDRESS, features::FAULTS.put(2)),
    ];
    let mut core = StandaloneInjector::probe(Memory(registers.into())).unwrap();
    let mut injector = core.injector();
    for index in [0, 1] {
        injector.arm(index, &Fault::new(Trigger::Timer)).unwrap();
    }
    injector.start_timer(&Timer::periodic(10).unwrap());
    injector.disarm(0).unwrap();
    assert!(injector.disarm(2).is_err());
    let rest = ifi_control::ENABLE.put(0b10) | ifi_control::FOLLOW.mask();
    assert_eq!(
        core.bus_mut().read(ifi_control::ADDRESS),
        rest | ifi_control::RUN.mask()
    );
    core.injector().stop_timer();
    assert_eq!(core.bus_mut().read(ifi_control::ADDRESS), rest);
}
