//! Runs a blocking host program a register access at a time.
//!
//! Each wake-up is a coroutine that suspends for every access. Between wake-ups there is none: all the state is
//! in [`Program`], which can therefore be copied.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use canforge_driver::{Driver, DriverState};
use canforge_engine::Access;
use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult};

use super::{Context, Host, HostBus, HostError, Link};
use crate::Time;
use crate::settings::Settings;

struct Program {
    host: Box<dyn Host>,
    settings: Settings,
    /// `None` until the core is set up.
    driver: Option<DriverState>,
}

/// Copies a host, if it knows its type.
pub type CopyHost<'a> = &'a dyn Fn(&dyn Any) -> Option<Box<dyn Host>>;

type Finished = (Box<Program>, Result<Option<Time>, HostError>);

/// The address space that an awake host takes, of which it touches a few pages.
pub const STACK_BYTES: usize = 1 << 20;

thread_local! {
    /// Mapping a new stack would cost more than all the rest of copying a node.
    static SPARE_STACKS: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
}

fn take_stack() -> Result<DefaultStack, HostError> {
    let spare = SPARE_STACKS.with_borrow_mut(Vec::pop);
    let stack = spare.map_or_else(|| DefaultStack::new(STACK_BYTES), Ok);
    stack.map_err(|error| {
        format!("cannot reserve a stack for its host: {error}; allow more memory (ulimit -v)")
            .into()
    })
}

pub(crate) struct Runner {
    asleep: Option<Box<Program>>,
    awake: Option<Coroutine<u32, Access, Finished>>,
    /// When to wake the host if `irq` does not.
    pub(crate) timer: Time,
    pub(crate) link: Rc<Link>,
}

impl Runner {
    pub(crate) fn new(host: Box<dyn Host>, settings: &Settings) -> Self {
        let program = Program {
            host,
            settings: settings.clone(),
            driver: None,
        };
        Self {
            asleep: Some(Box::new(program)),
            awake: None,
            timer: settings.start,
            link: Rc::default(),
        }
    }

    /// A copy, if the host is asleep and `copy_host` knows it.
    pub(crate) fn fork(&self, copy_host: CopyHost<'_>) -> Option<Self> {
        let program = self.asleep.as_ref()?;
        Some(Self {
            asleep: Some(Box::new(Program {
                host: copy_host(&*program.host)?,
                settings: program.settings.clone(),
                driver: program.driver.clone(),
            })),
            awake: None,
            timer: self.timer,
            link: Rc::new(Link::clone(&self.link)),
        })
    }

    pub(crate) fn is_awake(&self) -> bool {
        self.awake.is_some()
    }

    /// Wakes the host, or gives it the answer to its access. Returns its next access, if it makes one.
    pub(crate) fn resume(&mut self, now: Time, word: u32) -> Result<Option<Access>, HostError> {
        self.link.now.set(now);
        if let Some(mut program) = self.asleep.take() {
            let stack = take_stack()?;
            let link = Rc::clone(&self.link);
            self.timer = Time::MAX;
            self.awake = Some(Coroutine::with_stack(stack, |yielder, _| {
                let timer = program.wake(HostBus(yielder), link);
                (program, timer)
            }));
        }
        let Some(mut coroutine) = self.awake.take() else {
            return Ok(None);
        };
        match coroutine.resume(word) {
            CoroutineResult::Yield(access) => {
                self.awake = Some(coroutine);
                Ok(Some(access))
            }
            CoroutineResult::Return((program, timer)) => {
                self.asleep = Some(program);
                SPARE_STACKS.with_borrow_mut(|stacks| stacks.push(coroutine.into_stack()));
                self.timer = self.timer.min(timer?.unwrap_or(Time::MAX));
                Ok(None)
            }
        }
    }

    /// Wakes the host as soon as it can be: not before its start, and again if it is awake.
    pub(crate) fn poke(&mut self, now: Time) {
        if self.is_awake() || self.driver().is_some() {
            self.timer = self.timer.min(now);
        }
    }

    pub(crate) fn host(&mut self) -> Option<&mut dyn Any> {
        Some(&mut *self.asleep.as_mut()?.host)
    }

    /// The driver's state, while the host is asleep and once it has set the core up.
    pub(crate) fn driver(&mut self) -> Option<&mut DriverState> {
        self.asleep.as_mut()?.driver.as_mut()
    }
}

impl Program {
    fn wake(&mut self, bus: HostBus<'_>, link: Rc<Link>) -> Result<Option<Time>, HostError> {
        let driver = match self.driver.take() {
            Some(state) => Driver::join(bus, state),
            None => self.set_up(bus, &link)?,
        };
        let mut context = Context { driver, link };
        let timer = self.host.wake(&mut context);
        self.driver = Some(context.driver.split().1);
        timer
    }

    fn set_up<'a>(&self, bus: HostBus<'a>, link: &Link) -> Result<Driver<HostBus<'a>>, HostError> {
        let mut driver = Driver::probe(bus)?;
        if let Some(filters) = &self.settings.filters {
            driver.accept_only(filters)?;
        }
        driver.set_interrupts(self.host.interrupts());
        if !self.settings.criticalities.is_empty() {
            driver.set_criticalities(&self.settings.criticalities)?;
        }
        if let Some(faults) = &self.settings.faults {
            let mut injector = driver.injector()?;
            injector.follow(true);
            for (place, fault) in faults.iter().enumerate() {
                injector.arm(place, fault)?;
            }
        }
        // Only accesses take time.
        while link.now.get() < self.settings.start + self.settings.hold {
            driver.events();
        }
        let usual = Settings::usual_mode(driver.config());
        driver.enable(&self.settings.timing, self.settings.mode.unwrap_or(usual))?;
        Ok(driver)
    }
}
