-- An ad that this call has placed already goes behind the other paid ads, or a house ad behind the other house ads.
local function repeats_last(entries, placed_ads, outcomes)
  local paid, paid_again, fillers, fillers_again = {}, {}, {}, {}
  for entry in entries do
    if not placed_ads[entry.ad] then
      table.insert(entry.is_filler and fillers or paid, entry)
    else
      outcomes[entry.offer + 1] = string.byte(Outcome.REPEAT)
      if not call.forbids_repeats then table.insert(entry.is_filler and fillers_again or paid_again, entry) end
    end
  end
  local queues = {paid, paid_again, fillers, fillers_again}
  return function()
    for _, queue in ipairs(queues) do
      if #queue > 0 then return table.remove(queue, 1) end
    end
  end
end

