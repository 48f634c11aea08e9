unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8 as "fired"; }
        item a;
    }
}

fn main() {}
