unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { requires: mu8 }
    }
}

fn main() {}
