! Fits the mass flow through a choked nozzle against pressure and temperature.
program nozzle
  use simkrig
  implicit none
  integer(c_size_t), parameter :: runs = 25, inputs = 2, one = 1, first_output = 0
  real(c_double) :: x(inputs, runs), y(runs), point(inputs), mean(1), deviation(1)
  type(c_ptr) :: model
  integer :: i

  do i = 1, int(runs)
    x(:, i) = [2d5 + 1d5 * mod(i, 5), 300d0 + 50 * ((i - 1) / 5)]
    y(i) = flow(x(:, i))
  end do
  model = simkrig_fit("kriging" // c_null_char, "{}" // c_null_char, x, y, runs, inputs, one)
  if (.not. c_associated(model)) error stop simkrig_message()

  point = [3.3d5, 420d0]
  if (simkrig_predict(model, point, one, first_output, mean, deviation) /= 0) error stop simkrig_message()
  call simkrig_free(model)
  print *, "flow", mean, "+-", deviation, "simulated", flow(point)
  if (abs(mean(1) / flow(point) - 1) > 1d-3) error stop "the prediction is off"

  model = simkrig_load("missing.json" // c_null_char)
  if (index(simkrig_message(), "missing.json") == 0) error stop "a failure was not explained"

contains

  real(c_double) function flow(state)
    real(c_double), intent(in) :: state(2)

    flow = 1d-4 * 0.0404d0 * state(1) / sqrt(state(2))
  end function
end program
