from scripts.compile_kernels import compilations_of, modules_with_kernels


def test_every_compilation_is_found():
    modules = modules_with_kernels()
    assert "bexsp.siting.warmup" in modules
    assert [module for module in modules if not compilations_of(module)] == []
