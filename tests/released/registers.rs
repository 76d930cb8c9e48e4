//! The register map, from which the RTL, the driver, the header and the SVD file are made.

use canforge::stack::registers;

use crate::facts::Facts;

#[test]
fn registers_keep_their_addresses_and_fields() {
    let mut facts = Facts::default();
    for register in registers::ALL {
        for index in 0..register.count {
            let address = register.address_of(index);
            facts.add(register.name, format_args!("{index:02} at {address:#05X}"));
        }
        for field in register.fields {
            let subject = format!("{}.{}", register.name, field.name);
            facts.add(&subject, format_args!("offset {}", field.offset));
            facts.add(&subject, format_args!("width {}", field.width));
            facts.add(&subject, format_args!("{:?}", field.access));
            facts.add(&subject, format_args!("reset {:#X}", field.reset));
        }
    }
    facts.guard("registers.txt");
}
