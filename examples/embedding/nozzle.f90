! Fits the mass flow through a choked nozzle against pressure and temperature, and then
! searches for the greatest.
program nozzle
  use simkrig
  implicit none
  integer(c_size_t), parameter :: runs = 25, inputs = 2, one = 1, first_output = 0
  real(c_double) :: x(inputs, runs), y(runs), point(inputs), mean(1), deviation(1)
  type(c_ptr) :: model, search
  integer(c_size_t) :: count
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

  search = simkrig_search_new('{"maximize": true}' // c_null_char, [2d5, 300d0], [6d5, 500d0], inputs)
  do i = 1, 10
    if (simkrig_search_ask(search, one, point, count) /= 0) error stop simkrig_message()
    if (simkrig_search_tell(search, point, [flow(point)], one) /= 0) error stop simkrig_message()
  end do
  if (simkrig_search_best(search, one, point, mean, count) /= 0) error stop simkrig_message()
  call simkrig_search_free(search)
  if (mean(1) < 0.999d0 * flow([6d5, 300d0])) error stop "the search fell short"

contains

  real(c_double) function flow(state)
    real(c_double), intent(in) :: state(2)

    flow = 1d-4 * 0.0404d0 * state(1) / sqrt(state(2))
  end function
end program
