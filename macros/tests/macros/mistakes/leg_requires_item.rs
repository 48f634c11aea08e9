unprescale::compile! {
    setup s {
        item a;
        objects muon { var pt; leg mu8 { requires: raw(a) } }
    }
}

fn main() {}
