! Fortran declarations for simkrig.h. Copy this file into your project.
! Text must end in c_null_char. Points are columns: x(n_inputs, n_points).
module simkrig
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    type(c_ptr) function simkrig_fit(kind, settings, x, y, n_runs, n_inputs, n_outputs) bind(c)
      import
      character(kind=c_char), intent(in) :: kind(*), settings(*)
      real(c_double), intent(in) :: x(*), y(*)
      integer(c_size_t), value :: n_runs, n_inputs, n_outputs
    end function

    type(c_ptr) function simkrig_load(path) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function simkrig_save(model, path) bind(c)
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function simkrig_predict(model, x, n_points, output, mean, deviation) bind(c)
      import
      type(c_ptr), value :: model
      real(c_double), intent(in) :: x(*)
      integer(c_size_t), value :: n_points, output
      real(c_double), intent(out) :: mean(*), deviation(*)
    end function

    subroutine simkrig_free(model) bind(c)
      import
      type(c_ptr), value :: model
    end subroutine

    type(c_ptr) function simkrig_search_new(settings, lower, upper, n_inputs) bind(c)
      import
      character(kind=c_char), intent(in) :: settings(*)
      real(c_double), intent(in) :: lower(*), upper(*)
      integer(c_size_t), value :: n_inputs
    end function

    integer(c_int) function simkrig_search_ask(search, n_points, x, n_given) bind(c)
      import
      type(c_ptr), value :: search
      integer(c_size_t), value :: n_points
      real(c_double), intent(out) :: x(*)
      integer(c_size_t), intent(out) :: n_given
    end function

    integer(c_int) function simkrig_search_tell(search, x, y, n_runs) bind(c)
      import
      type(c_ptr), value :: search
      real(c_double), intent(in) :: x(*), y(*)
      integer(c_size_t), value :: n_runs
    end function

    integer(c_int) function simkrig_search_best(search, most, x, y, n_feasible) bind(c)
      import
      type(c_ptr), value :: search
      integer(c_size_t), value :: most
      real(c_double), intent(out) :: x(*), y(*)
      integer(c_size_t), intent(out) :: n_feasible
    end function

    subroutine simkrig_search_free(search) bind(c)
      import
      type(c_ptr), value :: search
    end subroutine

    type(c_ptr) function simkrig_last_error() bind(c)
      import
    end function
  end interface

contains

  function simkrig_message() result(text)
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)

    call c_f_pointer(simkrig_last_error(), letters, [1024])
    text = ""
    do while (letters(len(text) + 1) /= c_null_char)
      text = text // letters(len(text) + 1)
    end do
  end function
end module
