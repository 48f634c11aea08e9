unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { requires: has(1.5 * mu8, 0 * mu22) }
    }
}

fn main() {}
