unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22 { requires: has(mu8) } }
        item a;
    }
}

fn main() {}
