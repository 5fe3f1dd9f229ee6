#!/bin/sh
# Commits the site's zip to the branch that Colab and Binder open. They cannot read the site,
# and the notebooks on main have no first cell to install the library, and hold the solutions.
set -eu
branch=site-notebooks
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 -m zipfile --extract "$1" "$scratch"
export GIT_INDEX_FILE="$scratch/index"
git --work-tree="$scratch/monte-carlo-course" add --all --force
tree=$(git write-tree)

set --
if [ -n "$(git ls-remote --heads origin "refs/heads/$branch")" ]; then
    git fetch --quiet origin "refs/heads/$branch"
    [ "$tree" != "$(git rev-parse 'FETCH_HEAD^{tree}')" ] || exit 0
    set -- -p FETCH_HEAD # on top of what is there, so that nothing is lost
fi
commit=$(git -c user.name='github-actions[bot]' \
    -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
    commit-tree "$@" -m "Publish the notebooks of $(git rev-parse --short HEAD)" "$tree")
git push --quiet origin "$commit:refs/heads/$branch"
