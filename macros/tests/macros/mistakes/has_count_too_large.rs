unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { requires: has(65_536 * mu8) }
    }
}

fn main() {}
