<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.09" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.05999999999994" color="#fdf3b8" alpha="255" label="under 6% survive" />
          <item value="0.064999999999935" color="#d4e69e" alpha="255" label="6% to 6.5% survive" />
          <item value="0.06999999999993001" color="#a6d68b" alpha="255" label="6.5% to 7% survive" />
          <item value="0.074999999999925" color="#6cbd8d" alpha="255" label="7% to 7.5% survive" />
          <item value="0.07999999999992001" color="#42a08e" alpha="255" label="7.5% to 8% survive" />
          <item value="0.084999999999915" color="#29808e" alpha="255" label="8% to 8.5% survive" />
          <item value="0.08999999999991" color="#235d7f" alpha="255" label="8.5% to 9% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="9% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
