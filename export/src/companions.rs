//! The Verilog of an export with the files that go with it.

use crate::file::verilog;
use crate::timing::Timing;
use crate::{Export, File, fusesoc, header, instance, svd};

impl Export {
    /// Every file, the Verilog first.
    pub fn files(&self) -> Vec<File> {
        let netlist = self.netlist();
        let verilog = verilog(&self.summary(), &netlist);
        let timing = Timing::of_core(&netlist);
        let file = |ending, purpose, text| File {
            name: format!("{}.{ending}", self.top()),
            purpose,
            text,
        };
        vec![
            file("v", "the core, in Verilog-2001", verilog),
            file(
                "veo",
                "an instantiation template",
                instance::text(self, &netlist),
            ),
            file("h", "its registers, for C and C++", header::text(self)),
            file(
                "svd",
                "its registers, for debuggers and svd2rust",
                svd::text(self),
            ),
            file("core", "a FuseSoC core file", fusesoc::text(self)),
            timing.sdc_file(),
            timing.xdc_file(),
            timing.ucf_file(),
        ]
    }
}
