"""The page of `ncfffd explore`, on Bokeh. It shows what the library computes, and computes nothing.

`controls` gives a `settings.Setting` to the `worker`, which runs `answers` in a process of its own.
`session` puts the answers into `page.html` and the `charts`, and `server` guards the door.
"""
