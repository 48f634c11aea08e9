//! The methods that `Run` and `Average` share.

/// Gives them to a type that has `single`, `weigh_into` and `scope`.
macro_rules! methods {
    ($type:ident) => {
        impl<S: Setup, K: EventKind<S>> $type<S, K> {
            /// The Inclusion weight: 0 if no chain accepts the event, NaN if it is invalid, and
            /// else 1 / [`probability`](Self::probability).
            #[inline]
            pub fn inclusion(&self, event: &K::Event<'_>) -> f64 {
                self.single::<S::Inclusion, _>(event).weight()
            }

            /// The Exclusion weight, which uses only the most probable chain.
            #[inline]
            pub fn exclusion(&self, event: &K::Event<'_>) -> f64 {
                self.single::<S::Exclusion, _>(event).weight()
            }

            /// The probability that any chain accepts an event like this, whatever its actual
            /// bits are. NaN if an efficiency is invalid.
            #[inline]
            pub fn probability(&self, event: &K::Event<'_>) -> f64 {
                self.single::<S::Probability, _>(event).weight()
            }

            /// The weight that makes a simulated event stand for recorded data: its probability in
            /// data over that in simulation, or 0 if no chain accepts it. Its actual bits serve as
            /// its raw bits, and `raw` is not read.
            #[inline]
            pub fn scale_factor(&self, event: &K::Event<'_>) -> f64 {
                self.single::<S::ScaleFactor, _>(event).weight()
            }

            /// The chain that Exclusion uses.
            pub fn exclusion_chain(&self, event: &K::Event<'_>) -> Option<Choice> {
                self.single::<S::Exclusion, _>(event).chain()
            }

            /// Says why the event's Inclusion and Exclusion weights are NaN, if they are.
            pub fn check(&self, event: &K::Event<'_>) -> Result<(), Invalid> {
                self.single::<S::Inclusion, _>(event).check()
            }

            /// Says why the event's scale factor is NaN, if it is.
            pub fn check_scale_factor(&self, event: &K::Event<'_>) -> Result<(), Invalid> {
                self.single::<S::ScaleFactor, _>(event).check()
            }

            /// The derivative of a method's result by each named nuisance: 0 if the method does not
            /// use the event, and NaN if the event is invalid.
            pub fn shifts<M: Method<S>>(&self, _method: M, event: &K::Event<'_>) -> S::Shifts {
                self.single::<M::Formula, _>(event).shifts()
            }

            /// The Inclusion weights of columns, on vector instructions.
            ///
            /// # Errors
            /// If a column is not as long as `weights`, or the offsets of objects do not fit their
            /// columns. The weights are then NaN.
            pub fn inclusion_into(
                &self,
                columns: S::Columns<'_>,
                weights: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Inclusion>(columns, weights)
            }

            /// The Exclusion weights of columns. See [`inclusion_into`](Self::inclusion_into).
            pub fn exclusion_into(
                &self,
                columns: S::Columns<'_>,
                weights: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Exclusion>(columns, weights)
            }

            /// The probabilities of columns. See [`inclusion_into`](Self::inclusion_into).
            pub fn probability_into(
                &self,
                columns: S::Columns<'_>,
                probabilities: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Probability>(columns, probabilities)
            }

            /// The scale factors of columns, whose `raw` may be empty. See
            /// [`inclusion_into`](Self::inclusion_into).
            pub fn scale_factor_into(
                &self,
                columns: S::Columns<'_>,
                factors: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::ScaleFactor>(columns, factors)
            }

            /// The weights of columns and their [`shifts`](Self::shifts).
            ///
            /// # Errors
            /// As for [`inclusion_into`](Self::inclusion_into). The shifts are then NaN too.
            pub fn shifts_into<M: Method<S>>(
                &self,
                _method: M,
                columns: S::Columns<'_>,
                weights: &mut [f64],
                shifts: &mut [S::Shifts],
            ) -> Result<(), Error> {
                columns::named_shifts::<S>(weights, shifts, |weights, target| {
                    columns::shift::<S, M::Formula>(self.scope(), columns, weights, target)
                })
            }

            /// Gives the weights of columns, and adds the shifts of the valid events to their bins,
            /// for all nuisances, named and `measured`.
            ///
            /// # Errors
            /// As for [`inclusion_into`](Self::inclusion_into), and if `binning` does not fit the
            /// events or `sums`. Nothing is added then.
            pub fn add_systematics<M: Method<S>>(
                &self,
                _method: M,
                columns: S::Columns<'_>,
                weights: &mut [f64],
                binning: Binning<'_>,
                sums: &mut Systematics,
            ) -> Result<(), Error> {
                let target = ShiftTarget::Sums(sums, binning);
                columns::shift::<S, M::Formula>(self.scope(), columns, weights, target)
            }
        }

        impl<S: Divided, K: EventKind<S>> $type<S, K> {
            /// The Division weight, which uses only the chain that the event's region names.
            #[inline]
            pub fn division(&self, event: &K::Event<'_>) -> f64 {
                self.single::<S::Division, _>(event).weight()
            }

            /// The chain that Division uses. `None` outside all regions.
            pub fn division_chain(&self, event: &K::Event<'_>) -> Option<Choice> {
                self.single::<S::Division, _>(event).chain()
            }

            /// Says why the event's Division weight is NaN, if it is.
            pub fn check_division(&self, event: &K::Event<'_>) -> Result<(), Invalid> {
                self.single::<S::Division, _>(event).check()
            }

            /// The Division weights of columns. See [`inclusion_into`](Self::inclusion_into).
            pub fn division_into(
                &self,
                columns: S::Columns<'_>,
                weights: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Division>(columns, weights)
            }
        }
    };
}
pub(super) use methods;
