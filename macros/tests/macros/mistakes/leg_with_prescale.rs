unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8 { prescale: 2 } }
        item a;
    }
}

fn main() {}
