<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.09" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.04999999999995" color="#fdf3b8" alpha="255" label="under 5% survive" />
          <item value="0.05999999999994" color="#c3e193" alpha="255" label="5% to 6% survive" />
          <item value="0.06999999999993001" color="#78c28c" alpha="255" label="6% to 7% survive" />
          <item value="0.07999999999992001" color="#3d9a8e" alpha="255" label="7% to 8% survive" />
          <item value="0.08999999999991" color="#236c87" alpha="255" label="8% to 9% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="9% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
